# @package _global_
# Table 2 of Jochmans (2018), "Semiparametric Analysis of Network Formation", as it stands in the
# manuscript of January 2017. The last two estimators are not in the paper.
defaults:
  - override /dgp: jochmans2018
name: jochmans2018
cases:
  C=0: {dgp: {c: 0}}
  C=loglog: {dgp: {c: loglog}}
  C=sqrtlog: {dgp: {c: sqrtlog}}
  C=log: {dgp: {c: log}}
grid:
  n: [25, 50]
estimators: [mle, conditional_logit, analytical, weighted_jackknife, bias_reduced]
published: &published replication/jochmans2018.csv

tables:
  table2_n25: &table
    measures: [mean, median, sd, iqr, se_over_sd]
    where: {n: 25}
    published: *published
    labels: &labels
      C=0: C = 0
      C=loglog: C = log log N
      C=sqrtlog: C = √log N
      C=log: C = log N
    caption: Table 2 of Jochmans (2018), with 25 agents
  table2_n50:
    <<: *table
    where: {n: 50}
    caption: Table 2 of Jochmans (2018), with 50 agents
figures:
  performance:
    measures: [bias, rmse, coverage]
    kind: dot
    y: design
    col: measure
    row: n
    labels: *labels
    caption: The five estimators, from the densest design to the sparsest.
