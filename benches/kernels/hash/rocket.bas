REM Counts seeded words in an open-addressed hash table of strings.
DIM keys$, 1021
DIM counts, 1021
INPUT n
cs = 1
seed = 1
FOR r = 1 TO n
    FOR i = 0 TO 1020
        keys$(i) = ""
        counts(i) = 0
    NEXT
    FOR i = 1 TO 1500
        word$ = "KEY"
        FOR j = 1 TO 3
            seed = (seed * 421 + 1663) % 32768
            word$ = word$ + CHR$(65 + seed / 4096)
        NEXT
        at = FNfind(word$)
        keys$(at) = word$
        counts(at) = counts(at) + 1
        cs = (cs * 31 + at + counts(at)) % 32749
    NEXT
NEXT
PRINT cs
END

DEF FNfind(wanted$)
    h = 0
    FOR k = 0 TO LEN(wanted$) - 1
        h = (h * 31 + ASC(MID$(wanted$, k, 1))) % 1021
    NEXT
    WHILE keys$(h) <> "" AND keys$(h) <> wanted$
        h = (h + 1) % 1021
    ENDWHILE
= h
