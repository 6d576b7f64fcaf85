10 REM A record of more than 128 bytes is allowed only in a file that has one already.
20 OPEN "R",1,"OLD.DAT",200:FIELD 1,200 AS A$:GET 1,2:PRINT LEFT$(A$,3);LEN(A$)
30 OPEN "R",2,"NEW.DAT",200
