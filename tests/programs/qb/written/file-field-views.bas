OPEN "r.dat" FOR RANDOM AS #1 LEN = 6
FIELD #1, 6 AS whole$
FIELD #1, 2 AS head$, 4 AS tail$
LSET whole$ = "abcdef": RSET tail$ = "xy": MID$(head$, 2) = "Z"
PRINT whole$; "|"; head$; "|"; tail$
PUT #1, 1
head$ = "free": LSET whole$ = "": GET #1, 1
PRINT head$; "|"; tail$
CLOSE
PRINT LEN(whole$); head$
