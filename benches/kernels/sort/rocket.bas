REM Recursive quicksort of a global array.
DIM items, 2000
INPUT n
cs = 1
seed = 1
FOR r = 1 TO n
    FOR k = 0 TO 1999
        seed = (seed * 421 + 1663) % 32768
        items(k) = seed
    NEXT
    PROCsort(0, 1999)
    FOR k = 0 TO 1999 STEP 50
        cs = (cs * 31 + items(k)) % 32749
    NEXT
NEXT
PRINT cs
END

DEF PROCsort(low, high)
    i = low
    j = high
    pivot = items((low + high) / 2)
    WHILE i <= j
        WHILE items(i) < pivot
            i = i + 1
        ENDWHILE
        WHILE items(j) > pivot
            j = j - 1
        ENDWHILE
        IF i <= j THEN
            held = items(i)
            items(i) = items(j)
            items(j) = held
            i = i + 1
            j = j - 1
        ENDIF
    ENDWHILE
    LOCAL rest = i
    IF low < j THEN PROCsort(low, j)
    IF rest < high THEN PROCsort(rest, high)
ENDPROC
