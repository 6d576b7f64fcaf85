REM The same for a variable that is found by name, and that a child program inherits
s$ = "a,b,c,d,e,f,g,h"
PRINT TOKENIZE$(s$, ","); " "; GETVARS$("s$")
EVAL "PRINT TOKENIZE$(s$, CHR$(44)); CHR$(32); s$"
s$ = s$ + ",i"
PROCnumber(1000)
PROCtext("whole")
GLOBAL s$ = s$
EVAL "PRINT s$" + CHR$(10)
PRINT TOKENIZE$(s$, ",")
EVAL "PRINT EXISTSVARS(" + CHR$(34) + "s$" + CHR$(34) + ")" + CHR$(10)
SETVARS "s$", 0, 0, "x,y"
PRINT s$
END
DEF PROCnumber(n)
ENDPROC
DEF PROCtext(t$)
PRINT t$; " "; s$
ENDPROC
