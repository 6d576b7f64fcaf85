' An error strikes many native calls deep, late in a hot loop, and every caller's pending work survives it.
DEFLNG A-Z
DIM SHARED divisor
ON ERROR GOTO mend
divisor = 1
FOR i = 1 TO 3000
    IF i MOD 1000 = 0 THEN divisor = 0
    total = total + Dig(20, i)
NEXT
PRINT total; errors
END
mend: errors = errors + 1: divisor = 1: RESUME

FUNCTION Dig (depth, value)
    mine = depth * 2
    IF depth = 0 THEN Dig = value \ divisor ELSE Dig = mine + Dig(depth - 1, value) - depth
END FUNCTION
