INPUT "n, word"; n%, w$
PRINT n%; w$
INPUT "more"; m
