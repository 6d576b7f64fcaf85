' Each loop is hot, with whole numbers in floats, long before one of them stops being whole or small.
DIM steps#(9)
FOR i = 0 TO 9: steps#(i) = i: NEXT
FOR i = 1 TO 30000
    IF i = 20000 THEN steps#(3) = 3.5
    total# = total# + steps#(i MOD 10)
NEXT
PRINT total#

' A single stops counting in ones at 2 ^ 24.
count = 16757216
FOR i = 1 TO 30000: count = count + 1: NEXT
PRINT CDBL(count)

FOR i = 1 TO 30000: wide# = wide# + 100000: NEXT
PRINT wide#

' A double stops at 2 ^ 53.
huge# = 9007199254720992#
FOR i = 1 TO 30000: huge# = huge# + 1: NEXT
PRINT huge# - 9007199254740000#

FOR i = -15000 TO 15000: floors# = floors# + INT(i / 7): cuts# = cuts# + FIX(i / 7): NEXT
PRINT floors#; cuts#

stride = 1
FOR i = 1 TO 30000
    IF i > 29990 THEN stride = .25
    place = place + stride
NEXT
PRINT place
