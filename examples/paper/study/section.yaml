# @package _global_
# The simulation section of a small paper: does Firth's correction survive a sparse network?
# From this folder:  simstudy run --config-dir . study=section  &&  pdflatex section
name: section
replications: 200
grid:
  n: [30, 50]
  density: [0.4, 0.2, 0.1, 0.05]
estimators: [mle, weighted_jackknife, bias_reduced]

figures:
  performance:
    measures: [median_bias, coverage]
    x: density
    col: n
    estimators: &names
      mle: 'MLE, $\hat\beta$'
      weighted_jackknife: 'Jackknife, $\hat\beta_{wJ}$'
      bias_reduced: 'Firth, $\hat\beta_F$'
    math: true
  intervals:
    kind: zip
    where: {n: 50, density: 0.05}
    estimators: *names
    math: true
    grey: true

tables:
  main:
    measures: [median_bias, rmse, coverage]
    rows: [density, estimator]
    columns: [n, measure]
    estimators: *names
    math: true
    caption: 'Estimators of $\beta$ as the network thins out'
    label: tab:main
