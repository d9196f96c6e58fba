# @package _global_
# Table D.2 of the supplement to Graham (2017), "An Econometric Model of Network Formation with
# Degree Heterogeneity". His tetrad logit is the conditional logit. His iterated correction is not
# built in, and the last two estimators are not in the paper.
defaults:
  - override /dgp: graham2017
name: graham2017
grid:
  scenario: [A1, A2, A3, B1, B2, B3]
estimators: [conditional_logit, mle, weighted_jackknife, bias_reduced]
published: &published replication/graham2017.csv

tables:
  table_d2:
    measures: [median, coverage]
    rows: [design, estimator]
    published: *published
    caption: Table D.2 of Graham (2017)
  table_d2_level_90:
    measures: coverage
    level: 0.9
    rows: [design, estimator]
    published: *published
    caption: "Table D.2 of Graham (2017): 90% intervals"
figures:
  performance:
    measures: [median_bias, rmse, coverage]
    kind: dot
    y: design
    caption: >-
      The four estimators. Networks thin out from 1 to 3, and in the B designs an agent's effect
      depends on its type.
