% A string that goes by value is the callee's own, however it is reached or changed during the call
FN.DEF alias$(s$, t$)
  t$ = "changed"
  FN.RTN s$
FN.END
FN.DEF inarray$(s$, a$[])
  a$[1] = "changed"
  FN.RTN s$
FN.END
FN.DEF spoil(t$)
  t$ = "changed"
FN.END
FN.DEF first$(s$, n)
  FN.RTN s$
FN.END
FN.DEF onward$(r$, q$)
  FN.RTN alias$(r$, &q$)
FN.END
FN.DEF bycommand$(s$)
  before$ = s$
  CLIPBOARD.PUT "put"
  CLIPBOARD.GET s$
  FN.RTN before$ + s$
FN.END
FN.DEF bygosub$(s$)
  GOSUB shout
  GOSUB shout
  FN.RTN first$(s$, 0)
FN.END
FN.DEF bysibling$(s$)
  other$ = "o"
  SWAP s$, other$
  FN.RTN s$ + other$
FN.END
DIM a$[2]
FOR i = 1 TO 300
  v$ = "a" : r$ = alias$(v$, &v$)
  a$[1] = "b" : r$ += inarray$(a$[1], a$[])
  a$[1] = "c" : r$ += alias$(a$[1], &a$[1])
  v$ = "d" : r$ += first$(v$, spoil(&v$))
  v$ = "e" : r$ += onward$(&v$, &v$)
  k = 1 : a$[1] = "f" : r$ += first$(a$[k++], k++)
  v$ = "g" : r$ += " " + bycommand$(v$) + " " + bygosub$(v$) + " " + bysibling$(v$) + " " + v$
  r$ += " " + first$(first$("h", 0) + "i", LEN(first$("j", 0)))
  IF r$ <> last$ THEN PRINT r$
  last$ = r$
NEXT
END ""
shout:
s$ += "!"
RETURN
