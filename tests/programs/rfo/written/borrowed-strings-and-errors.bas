% An error routine that assigns a parameter leaves the caller's variable alone
FN.DEF risky$(s$)
  FN.RTN s$ + STR$(1 / 0)
FN.END
v$ = "kept"
PRINT risky$(v$), v$
END ""
ONERROR:
s$ += " and handled"
FN.RTN s$
