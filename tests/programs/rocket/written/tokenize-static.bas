REM A variable that is being tokenised reads, grows and is assigned like any other
last$ = ""
FOR i = 1 TO 300
  s$ = "a,b,c,d,e,f,g,h"
  r$ = TOKENIZE$(s$, ",") + "|" + s$ + "|" + TOKENIZE$(s$, ",") + "|" + STR$(LEN(s$))
  s$ = s$ + ",i"
  r$ = r$ + "|" + FNwords$(s$) + "|" + s$
  r$ = r$ + "|" + TOKENIZE$(s$, FNcomma$) + "|" + s$
  s$ = "<" + s$
  r$ = r$ + "|" + TOKENIZE$(s$, ",e,") + "|" + TOKENIZE$(s$, "") + "|" + s$ + "|" + TOKENIZE$(s$, ",")
  IF r$ <> last$ THEN PRINT r$
  last$ = r$
NEXT
END
DEF FNwords$(rest$)
LOCAL all$ = ""
WHILE rest$ <> ""
  LOCAL all$ = all$ + TOKENIZE$(rest$, ",")
ENDWHILE
= all$
DEF FNcomma$
s$ = "overwritten"
= ","
