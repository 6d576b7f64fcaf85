' Recursive quicksort through an array argument.
DEFINT A-Z
DIM items(1999), cs AS LONG, seed AS LONG
INPUT n
cs = 1: seed = 1
FOR r = 1 TO n
    FOR i = 0 TO 1999
        seed = (seed * 421 + 1663) MOD 32768
        items(i) = seed
    NEXT i
    Sort items(), 0, 1999
    FOR i = 0 TO 1999 STEP 50
        cs = (cs * 31 + items(i)) MOD 32749
    NEXT i
NEXT r
PRINT cs

SUB Sort (a(), low, high)
    i = low: j = high: pivot = a((low + high) \ 2)
    DO WHILE i <= j
        DO WHILE a(i) < pivot: i = i + 1: LOOP
        DO WHILE a(j) > pivot: j = j - 1: LOOP
        IF i <= j THEN SWAP a(i), a(j): i = i + 1: j = j - 1
    LOOP
    IF low < j THEN Sort a(), low, j
    IF i < high THEN Sort a(), i, high
END SUB
