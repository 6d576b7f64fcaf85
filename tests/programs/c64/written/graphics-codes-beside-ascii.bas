10 PRINT "Small | letters";CHR$(122);CHR$(123);"{126}"
