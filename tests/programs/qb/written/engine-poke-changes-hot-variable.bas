' A variable whose address was taken is changed behind the loop's back, as a global and as a local.
DEFINT A-Z
at = VARPTR(g)
FOR i = 1 TO 3000: g = 0: POKE at, 2: total& = total& + g: NEXT
Inner total&
PRINT total&

SUB Inner (total&)
    at = VARPTR(own)
    FOR i = 1 TO 3000: own = 0: POKE at + 1, 1: total& = total& + own: NEXT
END SUB
