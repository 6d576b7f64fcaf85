DEF FNone
    DEF FNtwo (x) = x
END DEF
