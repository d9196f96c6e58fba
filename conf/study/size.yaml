# @package _global_
# The MLE's bias falls as 1/N, and so does its standard deviation: its tests never come right.
name: size
replications: 500
grid:
  n: [25, 35, 50, 70, 100, 140, 200]
estimators: [mle, analytical, jackknife, weighted_jackknife]
figures:
  performance_by_n:
    measures: [bias, rmse, bias_over_sd, rejection]
    caption: The MLE's bias stays about as large as its standard deviation, at every N.
