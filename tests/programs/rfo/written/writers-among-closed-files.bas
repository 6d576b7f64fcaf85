% What an open file holds is seen by every later statement, however many files have come and gone
BYTE.OPEN w, log, "log"
FOR i = 1 TO 20
  BYTE.OPEN w, f, "other"
  BYTE.WRITE.BYTE f, i
  BYTE.WRITE.BYTE log, i
  FILE.SIZE own, "other"
  BYTE.CLOSE f
  FILE.SIZE all, "log"
  total += own + all
NEXT
PRINT total
