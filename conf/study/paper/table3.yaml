# @package _global_
name: table3
grid:
  regime: [dense, medium, sparse, very_sparse]
estimator:
  test_mle:
    {_target_: specification_test, method: mle, first_order: true}
  test_jackknife:
    {_target_: specification_test, method: jackknife, first_order: true}
  test_weighted_jackknife:
    {_target_: specification_test, method: weighted_jackknife, first_order: true}
  # The paper gives no number of draws. The three methods share them.
  bootstrap_mle:
    {_target_: specification_test, method: mle, bootstrap: 99}
  bootstrap_jackknife:
    {_target_: specification_test, method: jackknife, bootstrap: 99}
  bootstrap_weighted_jackknife:
    {_target_: specification_test, method: weighted_jackknife, bootstrap: 99}
estimators:  # the weighted jackknife first, since its work yields the other two
  - test_weighted_jackknife
  - test_jackknife
  - test_mle
  - bootstrap_weighted_jackknife
  - bootstrap_jackknife
  - bootstrap_mle
replications: 500
