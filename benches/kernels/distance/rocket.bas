REM Edit distance of two seeded strings, by dynamic programming over MID$.
DIM d, 3721
INPUT n
cs = 1
seed = 1
FOR r = 1 TO n
    a$ = ""
    b$ = ""
    FOR i = 1 TO 60
        seed = (seed * 421 + 1663) % 32768
        a$ = a$ + CHR$(65 + seed / 8192)
        b$ = b$ + CHR$(65 + (seed / 512) % 4)
        d(i) = i
        d(i * 61) = i
    NEXT
    FOR j = 1 TO LEN(b$)
        FOR i = 1 TO LEN(a$)
            p = j * 61 + i
            best = d(p - 62)
            IF MID$(a$, i - 1, 1) <> MID$(b$, j - 1, 1) THEN best = best + 1
            IF d(p - 1) + 1 < best THEN best = d(p - 1) + 1
            IF d(p - 61) + 1 < best THEN best = d(p - 61) + 1
            d(p) = best
        NEXT
    NEXT
    cs = (cs * 31 + d(3720)) % 32749
NEXT
PRINT cs
END
