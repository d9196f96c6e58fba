# @package _global_
# Many small networks. A correction leaves a bias that depends on the agents in one network, while
# more networks shrink the standard error, so that bias comes to dominate.
name: networks
replications: 200
dgp: {covariates: normal, spread: 1.5, mean_degree: 3}
grid:
  family: [probit, logit]
  n: [8, 12, 20]
  networks: [2, 10, 50, 200]

estimator:  # with the standard errors that `fit` gives
  mle: {vcov: dyadic}
  analytical: {vcov: dyadic}
  weighted_jackknife: {vcov: dyadic}
  bias_reduced: {vcov: dyadic}
estimators: [mle, weighted_jackknife, analytical, bias_reduced]

figures:
  coverage:
    measures: coverage
    kind: heat
    x: networks
    y: n
    col: estimator
    row: family
    caption: Coverage of the usual 95% interval, by the number of networks and the agents in each.
  bias:
    measures: median_bias
    x: networks
    col: n
    row: family
    estimators: [weighted_jackknife, analytical, bias_reduced]
    scales: {networks: log, median_bias: linear}
    limits: {median_bias: [-0.55, 0.12]}
    caption: More networks do not shrink the bias that a correction leaves. Larger ones do.
