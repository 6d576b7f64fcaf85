ON ERROR GOTO trap
SCREEN 12
FOR i = 1 TO 14
  READ c$: DRAW "S4 A0 BM100,100": e = 0: DRAW c$
  r$ = r$ + c$ + STR$(e) + STR$(POINT(0)) + STR$(POINT(1)) + CHR$(13)
NEXT
DATA "TA90 TAR20", "TA", "R+U5", "R-", "C;R5", "CR5", "A1 A;R5", "S;R5", "M,5", "M5,R3", "M+5,;", "R+-5", "R--5", "M+-5,5"
SCREEN 0
FOR i = 1 TO LEN(r$)
  IF MID$(r$, i, 1) = CHR$(13) THEN PRINT ELSE PRINT MID$(r$, i, 1);
NEXT
FOR i = 1 TO 4: READ c$: e = 0: PLAY c$: PRINT c$; e: NEXT
DATA "O;", "O+3", "T;", "L-4"
END
trap: e = ERR: RESUME NEXT
