REM Asking about a name uses nothing up, and many names can be made
seen = 0
FOR k = 1 TO 70000
  seen = seen + EXISTSVARI("slot" + STR$(k))
NEXT
FOR k = 1 TO 9000
  SETVARI "slot" + STR$(k), 0, 0, k
NEXT
PRINT seen; " "; GETVARI("slot9000")
PRINT GETVARI("slot9001")
