REM Recursive quicksort through an array argument.
FN.DEF sort(a[], low, high)
  i = low
  j = high
  pivot = a[FLOOR((low + high) / 2)]
  WHILE i <= j
    WHILE a[i] < pivot
      i = i + 1
    REPEAT
    WHILE a[j] > pivot
      j = j - 1
    REPEAT
    IF i <= j
      SWAP a[i], a[j]
      i = i + 1
      j = j - 1
    ENDIF
  REPEAT
  IF low < j THEN CALL sort(a[], low, j)
  IF i < high THEN CALL sort(a[], i, high)
FN.END

DIM items[2000]
INPUT "Rounds", n
cs = 1
seed = 1
FOR r = 1 TO n
  FOR i = 1 TO 2000
    seed = MOD(seed * 421 + 1663, 32768)
    items[i] = seed
  NEXT i
  CALL sort(items[], 1, 2000)
  FOR i = 1 TO 2000 STEP 50
    cs = MOD(cs * 31 + items[i], 32749)
  NEXT i
NEXT r
PRINT INT$(cs)
