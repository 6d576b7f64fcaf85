ON ERROR GOTO mend
10 DEF FNshare (n) = n \ parts
20 PRINT "a"; FNshare(12)
parts = 0
30 r = 5: r = FNshare(1): PRINT r
END
mend: PRINT "["; ERR; ERL; "]";
IF ERL = 20 THEN parts = 4: RESUME ELSE RESUME NEXT
