# @package _global_
defaults:
  - override /dgp: logit
name: table9
grid:
  regime: [dense, medium, sparse, very_sparse]
estimators: [mle, jackknife, weighted_jackknife, conditional_logit]
replications: 1000  # not stated in the paper
