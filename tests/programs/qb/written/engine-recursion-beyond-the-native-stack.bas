' Recursion far deeper than native code goes in one piece, with a string and an array in every frame.
DEFLNG A-Z
PRINT Sum(60000); Letters(9000)

FUNCTION Sum (n)
    IF n THEN Sum = Sum(n - 1) + n
END FUNCTION

FUNCTION Letters (n)
    DIM own(1)
    own(1) = n: word$ = STRING$(n MOD 3, "x")
    IF n THEN below = Letters(n - 1)
    Letters = below + LEN(word$) + own(1) - n
END FUNCTION
