bias_reduced:
  _target_: bias_reduced
  vcov: information
  interval: wald  # or bootstrap
  draws: 199
