' Conway's Life on a 2-D array of default floats, from a seeded board.
DIM board(41, 41), fresh(41, 41), cs AS LONG, seed AS LONG
INPUT n
cs = 1: seed = 1
FOR r = 1 TO n
    FOR y = 1 TO 40: FOR x = 1 TO 40
        seed = (seed * 421 + 1663) MOD 32768
        board(x, y) = seed \ 16384
    NEXT x, y
    FOR g = 1 TO 8
        FOR y = 1 TO 40: FOR x = 1 TO 40
            k = board(x - 1, y - 1) + board(x, y - 1) + board(x + 1, y - 1) + board(x - 1, y) + board(x + 1, y)
            k = k + board(x - 1, y + 1) + board(x, y + 1) + board(x + 1, y + 1)
            IF k = 3 OR k + board(x, y) = 3 THEN fresh(x, y) = 1 ELSE fresh(x, y) = 0
        NEXT x, y
        alive = 0
        FOR y = 1 TO 40: FOR x = 1 TO 40
            board(x, y) = fresh(x, y): alive = alive + board(x, y)
        NEXT x, y
        cs = (cs * 31 + alive) MOD 32749
    NEXT g
NEXT r
PRINT cs
