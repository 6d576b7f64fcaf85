REM REDIM keeps what fits and clears what is new, also after the array has shrunk
DIM a, 1
DIM s$, 1
FOR i = 1 TO 1500
  REDIM a, i + 1
  REDIM s$, i + 1
  a(i) = a(i - 1) + a(i) + i
  s$(i) = s$(i) + STR$(i)
NEXT
REDIM a, 1400
REDIM s$, 1400
REDIM a, 1501
REDIM s$, 1501
PRINT a(1399); " "; a(1400); " "; s$(1399); " "; LEN(s$(1400))
