mle:
  _target_: mle
  vcov: information
  interval: wald  # or bootstrap
  draws: 199
