' The right side views the very variable that is assigned, also through a reference.
FOR i% = 1 TO 3000
    s$ = "abc": s$ = s$ + s$: s$ = MID$(s$, 2) + LEFT$(s$, 1): s$ = "<" + s$ + RIGHT$(s$, 2)
    t$ = "xy": Wrap t$, t$
NEXT
PRINT s$; " "; t$

SUB Wrap (a$, b$)
    a$ = b$ + "-" + a$
    MID$(a$, 3) = b$
END SUB
