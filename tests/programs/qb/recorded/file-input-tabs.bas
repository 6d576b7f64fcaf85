t$ = CHR$(9)
OPEN "T" FOR OUTPUT AS 1
PRINT #1, "1"; t$; "2"; t$; "3"
PRINT #1, "4 "; t$; "a"; t$; "b"; t$
CLOSE 1
OPEN "T" FOR INPUT AS 1
INPUT #1, a, b, c$
PRINT a; b; LEN(c$); ASC(c$)
END
