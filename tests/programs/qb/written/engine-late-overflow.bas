' Checks that range analysis must keep, each failing only after the loop is hot.
DIM a%(4999)
ON ERROR GOTO report
10 FOR i% = 1 TO 32767: last% = i%: NEXT
20 FOR i% = 0 TO 5000: a%(i%) = i%: NEXT
30 FOR i% = 1 TO 5000: IF i% > 4680 THEN k% = i% * 7: i% = 5000 + (i% = 4681) * 319
40 NEXT
50 x = 1: FOR i% = 1 TO 8917: x = x * 1.01: NEXT
PRINT last%; a%(4999); k%
END
report: PRINT ERR; ERL; i%: RESUME NEXT
