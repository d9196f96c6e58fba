# @package _global_
# Where each estimator works: the probit, by the number of agents and the links that each sends.
# The degree is reached by a common shift, so sparsity and heterogeneity (`spread`) vary apart.
name: map
grid:
  covariates: [dummy, normal]
  spread: [1, 4]
  n: [25, 50, 100, 200, 400]
  mean_degree: [2, 5, 12]
replications:  # fewer where each costs more
  n: {25: 1000, 50: 1000, 100: 500, 200: 200, 400: 80}

estimator:  # with the standard errors that `fit` gives
  mle: {vcov: dyadic}
  analytical: {vcov: dyadic}
  jackknife: {vcov: dyadic}
  weighted_jackknife: {vcov: dyadic}
  bias_reduced: {vcov: dyadic}
estimators: [mle, analytical, jackknife, weighted_jackknife, bias_reduced]

figures:
  coverage:
    measures: coverage
    kind: heat
    x: mean_degree
    y: n
    col: [covariates, spread]
    row: estimator
    labels: &labels {dummy: binary x, normal: continuous x}
    caption: >-
      Coverage of the 95% interval, with a binary and with a continuous covariate x. The spread is
      the width of the range of the fixed effects.
  coverage_continuous:
    measures: coverage
    kind: heat
    x: mean_degree
    y: n
    col: estimator
    row: spread
    where: {covariates: normal}
    estimators: [mle, analytical, weighted_jackknife, bias_reduced]
    labels: *labels
    caption: Coverage of the 95% interval, with the continuous covariate.
  least_rmse:
    measures: rmse
    kind: best
    x: mean_degree
    y: n
    col: spread
    row: covariates
    labels: *labels
    caption: The estimator with the least RMSE, and those tied with it.
  least_median_error:
    measures: median_absolute_error
    kind: best
    x: mean_degree
    y: n
    col: spread
    row: covariates
    labels: *labels
    caption: >-
      The estimator with the least median absolute error, which a few separated draws do not move,
      and those tied with it.
