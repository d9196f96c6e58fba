# Jochmans and Otsu: a bipartite logit, n by n, in which every effect is 0.
_target_: simstudy.designs.literature.JochmansOtsu
n: 20
beta: 1.0
