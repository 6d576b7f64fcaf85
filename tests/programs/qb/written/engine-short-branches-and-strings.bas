' Single characters compare like any other strings, where MID$ runs off the end too.
DEFINT A-Z
a$ = CHR$(0) + "A" + CHR$(200): long$ = "AA"
FOR i = 1 TO 4
    FOR j = 1 TO 4
        PRINT (MID$(a$, i, 1) < MID$(a$, j, 1)) + 2 * (MID$(a$, i, 1) = MID$(a$, j, 1));
    NEXT
    PRINT MID$(a$, i, 1) = long$; long$ > MID$(a$, i, 1); empty$ <> MID$(a$, i, 1)
NEXT

' The addition would overflow on every turn, but is reached only on the last.
ON ERROR GOTO failed
top = VAL("32767")
FOR i = 1 TO 30000
    IF i = 30000 THEN top = top + 1
NEXT
END
failed:
PRINT ERR; i; top
END
