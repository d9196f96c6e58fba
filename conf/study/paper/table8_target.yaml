# @package _global_
# Table 8's designs with 500 agents, whose effects keep the range that they have with 50.
defaults:
  - override /dgp: misspecified
name: table8_target
dgp:
  n: 500
cases:
  dense: {dgp: {lower: -1.364055, upper: 1.364055}}
  medium: {dgp: {lower: -1.364055, upper: 0}}
  sparse: {dgp: {lower: -1.977883, upper: 0}}
  very_sparse: {dgp: {lower: -3.912023, upper: 0}}
estimators: [mle]
replications: 50
