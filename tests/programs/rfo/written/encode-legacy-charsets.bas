% Android knows the Windows and ISO character sets. A character that one lacks becomes a question mark
b$ = ENCODE$("windows-1252", "€я")
PRINT ASCII(b$), MID$(b$, 2), DECODE$("Cp1252", b$)
PRINT ENCODE$("URL", "windows-1251", "я"), DECODE$("URL", "ISO-8859-2", "%B3"), GETERROR$()
