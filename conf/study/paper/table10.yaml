# @package _global_
name: table10
grid:
  regime: [dense, medium, sparse, very_sparse]
estimator:
  jackknife_1: {_target_: jackknife, relabelings: 1}
  jackknife_10: {_target_: jackknife, relabelings: 10}
  jackknife_50: {_target_: jackknife, relabelings: 50}
  weighted_jackknife_1: {_target_: weighted_jackknife, relabelings: 1}
  weighted_jackknife_10: {_target_: weighted_jackknife, relabelings: 10}
  weighted_jackknife_50: {_target_: weighted_jackknife, relabelings: 50}
estimators:
  - jackknife_1
  - jackknife_10
  - jackknife_50
  - weighted_jackknife_1
  - weighted_jackknife_10
  - weighted_jackknife_50
replications: 1000  # its first rows repeat Table 2's
