REM An item of the wrong type is used up
DATA "one", 2
ON ERROR PROCreport
PRINT DATAREAD
PRINT DATAREAD
END
DEF PROCreport
PRINT ERR$
ENDPROC
