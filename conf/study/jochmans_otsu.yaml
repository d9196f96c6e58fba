# @package _global_
# Table 3 of Jochmans and Otsu, "Likelihood Corrections for Two-Way Models", as it stands in the
# manuscript of August 2018. The last two estimators are not in the paper.
defaults:
  - override /dgp: jochmans_otsu
name: jochmans_otsu
estimators: [mle, analytical, conditional_logit, weighted_jackknife, bias_reduced]
published: &published replication/jochmans_otsu.csv

tables:
  table3:
    measures: [bias, sd, se_over_sd, rejection]
    published: *published
    caption: Table 3 of Jochmans and Otsu
  table3_size_1:
    measures: rejection
    level: 0.99
    published: *published
    caption: "Table 3 of Jochmans and Otsu: tests of size 1%"
  table3_size_10:
    measures: rejection
    level: 0.9
    published: *published
    caption: "Table 3 of Jochmans and Otsu: tests of size 10%"
figures:
  performance:
    measures: [bias, rmse, rejection]
    kind: dot
    y: estimator
    caption: The five estimators.
