' Each SUB is hot, and only its last call passes two names for one variable.
DEFLNG A-Z
DIM SHARED g
FOR i = 1 TO 2000: a = 1: b = 1: Twice a, b: h = 1: g = 1: WithShared h: NEXT
PRINT a; b; h; g
a = 1: Twice a, a: g = 1: WithShared g
PRINT a; g

SUB Twice (x, y)
    FOR k = 1 TO 4: x = x + y: NEXT
END SUB

SUB WithShared (x)
    FOR k = 1 TO 3: x = x + 1: g = g * 2: NEXT
END SUB
