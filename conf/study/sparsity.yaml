# @package _global_
# Every estimator as the network thins out. Dzemski's correction exists only for the probit,
# and the conditional logit only for the logit.
name: sparsity
replications: 300
grid:
  density: [0.45, 0.3, 0.2, 0.1, 0.05, 0.03, 0.02]
estimators:
  - mle
  - dzemski
  - analytical
  - jackknife
  - weighted_jackknife
  - agent_jackknife
  - split_jackknife
  - bias_reduced
cases:
  probit:
    dgp: {family: probit}
  logit:
    dgp: {family: logit}
    estimators: [mle, weighted_jackknife, conditional_logit, bias_reduced]
