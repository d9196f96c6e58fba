# @package _global_
defaults:
  - override /dgp: distance

name: distance
replications: 200
grid:
  n: [20, 30, 40]
estimators: [mle, half_corrected, jackknife]
