CONST n = 3
DIM once(n - 1), again(n + 1), passed(n * 2)
ON ERROR GOTO trap
REDIM again(9): Grow passed()
PRINT UBOUND(once); UBOUND(again); UBOUND(passed)
FOR i = 1 TO 2: DIM looped(n - 1): NEXT
GOTO past
DIM skipped(n - 1)
past: skipped(0) = 1
END
trap: PRINT "error"; ERR: RESUME NEXT
SUB Grow (a())
  REDIM a(20)
END SUB
