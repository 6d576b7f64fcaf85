CONST Included = 7
