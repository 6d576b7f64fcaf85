% Which error comes first when a call or an element is malformed in more than one way
FN.DEF f(n, s$)
FN.END
FN.DEF g(a[])
FN.END
DIM grid[2,3], w$[2]
top:
k++
IF k=1 THEN r=f(1,)
IF k=2 THEN r=f(1;"b")
IF k=3 THEN r=g()
IF k=4 THEN r=g(none[1])
IF k=5 THEN r=f(&w$[9], "b")
IF k=6 THEN r=grid[3,0]
IF k=7 THEN r=grid[0]
IF k=8 THEN grid[]=1
IF k=9 THEN r$=none$[]
IF k=10 THEN r=ROUND(1.5,1,"")
IF k=11 THEN UNDIM 5
END ""
ONERROR:
PRINT k;" ";WORD$(GETERROR$(),1,"\n")
GOTO top
