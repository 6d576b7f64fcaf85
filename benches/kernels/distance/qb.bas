' Edit distance of two seeded strings, by dynamic programming over MID$.
DEFINT A-Z
DIM d(60, 60), cs AS LONG, seed AS LONG
INPUT n
cs = 1: seed = 1
FOR r = 1 TO n
    a$ = "": b$ = ""
    FOR i = 1 TO 60
        seed = (seed * 421 + 1663) MOD 32768
        a$ = a$ + CHR$(65 + seed \ 8192): b$ = b$ + CHR$(65 + (seed \ 512) MOD 4)
        d(i, 0) = i: d(0, i) = i
    NEXT i
    FOR j = 1 TO LEN(b$)
        FOR i = 1 TO LEN(a$)
            best = d(i - 1, j - 1)
            IF MID$(a$, i, 1) <> MID$(b$, j, 1) THEN best = best + 1
            IF d(i - 1, j) + 1 < best THEN best = d(i - 1, j) + 1
            IF d(i, j - 1) + 1 < best THEN best = d(i, j - 1) + 1
            d(i, j) = best
        NEXT i
    NEXT j
    cs = (cs * 31 + d(60, 60)) MOD 32749
NEXT r
PRINT cs
