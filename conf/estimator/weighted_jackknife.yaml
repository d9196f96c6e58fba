weighted_jackknife:
  _target_: weighted_jackknife
  vcov: information
  leave_out: 1
  relabelings: 1
  interval: wald  # or bootstrap
  draws: 199
