* bilevel_lib format 1
NAME problem FREE
OBJSENSE
    MAX
ROWS
 N  obj
 E  balance
 L  offer
COLUMNS
    q offer -1
    g0 obj -6
    g0 balance 1
    g0 offer 1
    g1 balance 1
    g2 balance 1
    dual(balance) obj 0
RHS
    rhs balance 60
BOUNDS
 UP bound q 50
 UP bound g1 20
 UP bound g2 100
 FR bound dual(balance)
QUADOBJ
    q q -2
    g0 dual(balance) -1
ENDATA
