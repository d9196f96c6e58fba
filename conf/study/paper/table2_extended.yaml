# @package _global_
name: table2_extended
grid:
  regime: [dense, medium, sparse, very_sparse]
estimators:
  [mle, dzemski, jackknife, weighted_jackknife, agent_jackknife, split_jackknife, bias_reduced]
replications: 1000
