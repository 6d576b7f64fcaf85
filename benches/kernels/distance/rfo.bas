REM Edit distance of two seeded strings, by dynamic programming over MID$.
FN.DEF distance(a$, b$, d[])
  FOR j = 1 TO LEN(b$)
    FOR i = 1 TO LEN(a$)
      cost = (MID$(a$, i, 1) <> MID$(b$, j, 1))
      d[j + 1, i + 1] = MIN(d[j, i] + cost, MIN(d[j + 1, i], d[j, i + 1]) + 1)
    NEXT i
  NEXT j
  FN.RTN d[LEN(b$) + 1, LEN(a$) + 1]
FN.END

DIM d[61, 61]
INPUT "Rounds", n
cs = 1
seed = 1
FOR r = 1 TO n
  a$ = ""
  b$ = ""
  FOR i = 1 TO 60
    seed = MOD(seed * 421 + 1663, 32768)
    a$ = a$ + CHR$(65 + FLOOR(seed / 8192))
    b$ = b$ + CHR$(65 + MOD(FLOOR(seed / 512), 4))
    d[i + 1, 1] = i
    d[1, i + 1] = i
  NEXT i
  cs = MOD(cs * 31 + distance(a$, b$, d[]), 32749)
NEXT r
PRINT INT$(cs)
