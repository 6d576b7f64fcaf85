' An error inside nested subroutines of an inlined SUB must leave their RETURNs intact.
DEFINT A-Z
ON ERROR GOTO skip
FOR i = 1 TO 3000
    Work i, total&
NEXT
PRINT total&; errors
END
skip: errors = errors + 1: RESUME NEXT

SUB Work (n, total&)
    GOSUB outer
    total& = total& + part
    EXIT SUB
outer: GOSUB inner: part = part + 10: RETURN
inner: part = 1: part = 1 + 0 \ (n MOD 1500): RETURN
END SUB
