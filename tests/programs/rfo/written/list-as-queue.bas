% Removing at the front and adding at the back wraps the list's storage round
LIST.CREATE n, q
LIST.ADD q, 1, 2, 3, 4, 5
FOR i = 6 TO 40
  LIST.REMOVE q, 1
  LIST.ADD q, i
NEXT
LIST.INSERT q, 1, -1
LIST.INSERT q, 4, -2
LIST.REMOVE q, 5
LIST.SEARCH q, 40, at
LIST.TOARRAY q, a[]
PRINT at, a[1], a[2], a[3], a[4], a[5], a[6]
