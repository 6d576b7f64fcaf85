'$INCLUDE: 'DEFS.BI'
TYPE Person
    name AS STRING * 3
END TYPE
DIM p(1) AS Person, big&(100000)
p(1).name = "Ada": big&(100000) = Included
IF 1 =< 2 AND 2 >< 3 THEN
    ? p(1).name big&(100000) _
      UBOUND(big&)
ENDIF
GO TO 7.5
PRINT "skipped"
7.5 FOR i = 1TO 3STEP 2: PRINT i; : NEXT
SELECT CASE i: CASE > 4: PRINT 2 ^ -1 * 4; 1 + NOT 2; INT(10 ^ 2): END SELECT
