# @package _global_
defaults:
  - override /dgp: trade
name: table11
grid:
  n: [50, 70, 100, 134]
estimators: [mle, jackknife, weighted_jackknife]
replications: 250  # not stated in the paper, but each of its rejection rates is a multiple of 1/250
