REM Counts seeded words in an open-addressed hash table of strings.
FN.DEF find(word$, keys$[])
  h = 0
  FOR i = 1 TO LEN(word$)
    h = MOD(h * 31 + ASCII(word$, i), 1021)
  NEXT i
  WHILE keys$[h + 1] <> "" & keys$[h + 1] <> word$
    h = MOD(h + 1, 1021)
  REPEAT
  FN.RTN h
FN.END

DIM keys$[1021], counts[1021]
INPUT "Rounds", n
cs = 1
seed = 1
FOR r = 1 TO n
  FOR i = 1 TO 1021
    keys$[i] = ""
    counts[i] = 0
  NEXT i
  FOR i = 1 TO 1500
    word$ = "KEY"
    FOR j = 1 TO 3
      seed = MOD(seed * 421 + 1663, 32768)
      word$ = word$ + CHR$(65 + FLOOR(seed / 4096))
    NEXT j
    at = find(word$, keys$[])
    keys$[at + 1] = word$
    counts[at + 1] = counts[at + 1] + 1
    cs = MOD(cs * 31 + at + counts[at + 1], 32749)
  NEXT i
NEXT r
PRINT INT$(cs)
