' The handler ends a loop that runs two native calls deep, and the callers' locals are intact.
DEFLNG A-Z
DIM SHARED stopNow
ON TIMER(1) GOSUB tick
TIMER ON
PRINT Outer(5)
END
tick: stopNow = 100: TIMER OFF: RETURN

FUNCTION Outer (n)
    mine = n * 2
    IF n THEN Outer = mine + Outer(n - 1) ELSE Outer = Spin
END FUNCTION

FUNCTION Spin
    DO UNTIL stopNow: LOOP
    Spin = stopNow
END FUNCTION
