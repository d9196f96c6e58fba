# @package _global_
name: table2
grid:
  regime: [dense, medium, sparse, very_sparse]
estimators: [mle, dzemski, jackknife, weighted_jackknife, agent_jackknife, split_jackknife]
replications: 1000
