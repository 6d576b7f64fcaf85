REM An error in an EVAL is reported in the line that ran it, even if another has run the same text
EVAL "x = nothing"
PRINT ERRLINE
EVAL "x = nothing"
PRINT ERRLINE
