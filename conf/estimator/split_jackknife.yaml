split_jackknife:
  _target_: split_jackknife
  vcov: information
  interval: wald  # or bootstrap
  draws: 199
