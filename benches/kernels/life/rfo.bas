REM Conway's Life on a 2-D array, from a seeded board.
DIM board[42, 42], fresh[42, 42]
INPUT "Rounds", n
cs = 1
seed = 1
FOR r = 1 TO n
  FOR y = 2 TO 41
    FOR x = 2 TO 41
      seed = MOD(seed * 421 + 1663, 32768)
      board[y, x] = FLOOR(seed / 16384)
    NEXT x
  NEXT y
  FOR g = 1 TO 8
    FOR y = 2 TO 41
      FOR x = 2 TO 41
        k = board[y - 1, x - 1] + board[y - 1, x] + board[y - 1, x + 1] + board[y, x - 1] + board[y, x + 1]
        k = k + board[y + 1, x - 1] + board[y + 1, x] + board[y + 1, x + 1]
        fresh[y, x] = (k = 3 | k + board[y, x] = 3)
      NEXT x
    NEXT y
    alive = 0
    FOR y = 2 TO 41
      FOR x = 2 TO 41
        board[y, x] = fresh[y, x]
        alive = alive + board[y, x]
      NEXT x
    NEXT y
    cs = MOD(cs * 31 + alive, 32749)
  NEXT g
NEXT r
PRINT INT$(cs)
