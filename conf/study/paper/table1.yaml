# @package _global_
name: table1
grid:
  regime: [dense, medium, sparse, very_sparse]
estimators: [describe]
replications: 1000
