# Jochmans (2018): a directed logit, with effects evenly spaced from -C to 0.
_target_: simstudy.designs.literature.Jochmans2018
n: 25
beta: 1.0
c: 0  # a number, or loglog, sqrtlog or log for that function of n
