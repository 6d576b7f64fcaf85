% A failure that raises no error still names its statement in GETERROR$
TEXT.OPEN r, f, "none.txt"
PRINT f; " "; GETERROR$();
PRINT DECODE$("BASE64", "Nope", "SGk="); GETERROR$();
PRINT DECODE$("URL",, "%zz"); GETERROR$();
DECRYPT "pw", "SGk=", plain$
PRINT plain$; GETERROR$();
PRINT DECODE$("BASE64",, "S G\nk*"), DECODE$("URL", "ISO-8859-1", "é%E9"), DECODE$("UTF-8", "a€"), GETERROR$()
