' Counts seeded words in an open-addressed hash table of strings.
DEFINT A-Z
DIM SHARED keys$(1020), counts(1020)
DIM cs AS LONG, seed AS LONG
INPUT n
cs = 1: seed = 1
FOR r = 1 TO n
    FOR i = 0 TO 1020: keys$(i) = "": counts(i) = 0: NEXT i
    FOR i = 1 TO 1500
        word$ = "KEY"
        FOR j = 1 TO 3
            seed = (seed * 421 + 1663) MOD 32768
            word$ = word$ + CHR$(65 + seed \ 4096)
        NEXT j
        at = Find(word$)
        keys$(at) = word$: counts(at) = counts(at) + 1
        cs = (cs * 31 + at + counts(at)) MOD 32749
    NEXT i
NEXT r
PRINT cs

FUNCTION Find (word$)
    FOR i = 1 TO LEN(word$): h = (h * 31 + ASC(MID$(word$, i, 1))) MOD 1021: NEXT i
    DO UNTIL keys$(h) = "" OR keys$(h) = word$
        h = (h + 1) MOD 1021
    LOOP
    Find = h
END FUNCTION
