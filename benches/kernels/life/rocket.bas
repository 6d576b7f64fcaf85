REM Conway's Life on rows laid end to end, from a seeded board.
DIM board, 1764
DIM fresh, 1764
INPUT n
cs = 1
seed = 1
FOR r = 1 TO n
    FOR y = 1 TO 40
        FOR x = 1 TO 40
            seed = (seed * 421 + 1663) % 32768
            board(y * 42 + x) = seed / 16384
        NEXT
    NEXT
    FOR g = 1 TO 8
        FOR y = 1 TO 40
            FOR x = 1 TO 40
                p = y * 42 + x
                k = board(p - 43) + board(p - 42) + board(p - 41) + board(p - 1) + board(p + 1)
                k = k + board(p + 41) + board(p + 42) + board(p + 43)
                fresh(p) = 0
                IF k = 3 OR k + board(p) = 3 THEN fresh(p) = 1
            NEXT
        NEXT
        alive = 0
        FOR y = 1 TO 40
            FOR x = 1 TO 40
                board(y * 42 + x) = fresh(y * 42 + x)
                alive = alive + board(y * 42 + x)
            NEXT
        NEXT
        cs = (cs * 31 + alive) % 32749
    NEXT
NEXT
PRINT cs
END
