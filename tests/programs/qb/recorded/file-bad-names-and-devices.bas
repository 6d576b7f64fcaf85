ON ERROR GOTO trap
FOR i = 1 TO 11
  READ n$: PRINT n$;
  e = 0: OPEN n$ FOR OUTPUT AS 1: CLOSE 1: PRINT e;
  e = 0: OPEN n$ FOR INPUT AS 1: CLOSE 1: PRINT e;
  e = 0: OPEN n$ FOR APPEND AS 1: CLOSE 1: PRINT e
NEXT
DATA "NUL.X", "C:NUL", "NUL:", "XYZ:", "A*.X", "A?", ".X", "X|Y", "SCRN:", "CONS:", "KYBD:"
e = 0: KILL "": PRINT e;
e = 0: MKDIR "": PRINT e;
e = 0: BLOAD "": PRINT e;
e = 0: BSAVE "A*", 0, 1: PRINT e;
e = 0: BSAVE "PIC.BAS", 0, 1: BLOAD "PIC": PRINT e;
e = 0: NAME "PIC.BAS" AS "B*": PRINT e;
e = 0: WIDTH "XYZ:", 80: PRINT e;
e = 0: WIDTH -1, -1: PRINT e;
e = 0: LOCATE , , , , 5: PRINT e;
e = 0: n$ = INPUT$(0): PRINT LEN(n$); e
END
trap: e = ERR: RESUME NEXT
