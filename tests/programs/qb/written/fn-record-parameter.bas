TYPE Pair
    a AS LONG
END TYPE
DEF FNfirst (p AS Pair) = 1
