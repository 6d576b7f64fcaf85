DEF FNaaaaaaaaaabbbbbbbbbbccccccccccdddddddddd% (a AS LONG, b AS STRING) = a + LEN(b)
PRINT FN aaaaaaaaaabbbbbbbbbbccccccccccdddddddddd%(2.6, "xy")
