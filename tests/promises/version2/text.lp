\ bilevel_lib format 1
\ Problem name: problem
Maximize
 obj: + 0 q - 6 g0 + 0 g1 + 0 g2 + 0 dual(balance) + [ - 2 q ^2 - 2 g0 * dual(balance) ] / 2
Subject To
 balance: + 1 g0 + 1 g1 + 1 g2 = 60
 offer: - 1 q + 1 g0 <= 0
Bounds
 0 <= q <= 50
 0 <= g1 <= 20
 0 <= g2 <= 100
 dual(balance) free
End
