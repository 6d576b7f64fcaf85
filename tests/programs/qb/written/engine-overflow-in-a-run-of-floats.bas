' The overflow is in the middle statement, and the one after would hide it. Only the first must have had its effect.
ON ERROR GOTO failed
factor# = 1
10 FOR i& = 1 TO 30000
20     count# = count# + .5
30     large# = 1D+300 * factor#
40     small# = 1 / large#: after# = after# + .25
50     IF i& = 25000 THEN factor# = 1D+300
60 NEXT
END
failed:
PRINT ERR; ERL; i&; count#; after#; large# = 1D+300
END
