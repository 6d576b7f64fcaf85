DEF FNloud$
    PRINT "screen"
    FNloud$ = "b"
END DEF
OPEN "f.txt" FOR OUTPUT AS #1: PRINT #1, "a"; FNloud$; "c": CLOSE
OPEN "f.txt" FOR INPUT AS #1: LINE INPUT #1, l$: PRINT l$
DEF FNchange$
    s$ = "new"
END DEF
s$ = "old": PRINT s$ + FNchange$
