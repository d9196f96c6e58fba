bias_reduced:
  _target_: bias_reduced
  vcov: information
