reciprocity_test_mle:
  _target_: specification_test
  test: reciprocity
  method: mle
  bootstrap: 0  # draws for the standard error; 0 uses the formula
