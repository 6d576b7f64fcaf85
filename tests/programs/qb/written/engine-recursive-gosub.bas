' A subroutine that calls itself uses the real GOSUB stack, from two places.
DEFLNG A-Z
depth = 14: GOSUB tree
PRINT leaves; depth
END
tree:
IF depth = 0 THEN leaves = leaves + 1: RETURN
depth = depth - 1: GOSUB tree: GOSUB tree: depth = depth + 1
RETURN
