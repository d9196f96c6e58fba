analytical:
  _target_: analytical
  vcov: information
  interval: wald  # or bootstrap
  draws: 199
