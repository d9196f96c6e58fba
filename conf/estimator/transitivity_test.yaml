transitivity_test:
  _target_: specification_test
  test: transitivity
  method: jackknife
  bootstrap: 0  # draws for the standard error; 0 uses the formula
