REM A string argument keeps its value, whatever happens to the caller's variable during the call
DIM list$, 2
last$ = ""
FOR i = 1 TO 300
  g$ = "a" : r$ = FNdirect$(g$)
  g$ = "b" : r$ = r$ + FNindirect$(g$)
  h$ = "c" : r$ = r$ + FNhandled$(h$)
  g$ = "d" : r$ = r$ + FNfirst$(g$, LEN(FNdirect$("")))
  list$(0) = "e" : r$ = r$ + FNelement$(list$(0))
  v$ = "f" : r$ = r$ + FNassigns$(v$) + v$ + FNouter$(v$) + v$
  r$ = r$ + FNfirst$(FNfirst$("g", 0) + "h", LEN(FNfirst$("j", 0)))
  IF r$ <> last$ THEN PRINT r$
  last$ = r$
NEXT
ON ERROR PROCreport
r$ = FNlast$(1 / (i - i), list$(5))
ON ERROR PROCreport
r$ = FNmessage$(ERR$)
PRINT r$
END
DEF FNdirect$(s$)
g$ = "changed"
= s$
DEF FNindirect$(s$)
= LEFT$(FNdirect$(s$), 0) + s$
DEF FNhandled$(s$)
ON ERROR PROCspoil
ERROR "now"
= s$
DEF PROCspoil
h$ = "changed"
ENDPROC
DEF FNfirst$(s$, n)
= s$
DEF FNlast$(n, s$)
= s$
DEF FNelement$(s$)
list$(0) = "changed"
= s$
DEF FNassigns$(s$)
s$ = s$ + "!"
= s$
DEF FNouter$(p$)
PROCinner
= p$
DEF PROCinner
p$ = "?"
ENDPROC
DEF FNmessage$(s$)
ERROR "second"
= s$
DEF PROCreport
PRINT ERR$
ENDPROC
