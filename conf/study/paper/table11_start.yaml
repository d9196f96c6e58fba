# @package _global_
# The draws of Table 11 in which leave-out samples often have no finite MLE.
defaults:
  - override /dgp: trade
name: table11_start
grid:
  n: [50, 70]
estimator:
  warm_jackknife: {_target_: simstudy.paper.evidence.warm_start.warm_jackknife}
estimators: [jackknife, warm_jackknife]
replications: 250
