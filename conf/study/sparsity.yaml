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
figures:
  performance_by_density_probit:
    measures: &medians [median_bias, median_absolute_error, rejection, no_mle]
    where: {design: probit}
    estimators: &main [mle, analytical, weighted_jackknife, bias_reduced]
    caption: The probit. Sparse draws often have no finite MLE, so medians are shown.
  finite_mle_probit:
    measures: [bias, rmse]
    where: {design: probit}
    estimators: *main
    mle_exists: true
    caption: The probit's bias and RMSE, among the draws that have a finite MLE.
  jackknives_probit:
    measures: [median_bias, rejection]
    where: {design: probit}
    estimators: [jackknife, weighted_jackknife, agent_jackknife, split_jackknife]
    caption: The four jackknives of the probit.
  performance_by_density_logit:
    measures: *medians
    where: {design: logit}
    caption: The logit, as the network thins out.
  zip_probit:
    kind: zip
    where: {design: probit, density: [0.2, 0.02]}
    estimators: *main
    caption: Why the MLE's test seems to improve as the network thins out.
