jackknife:
  _target_: jackknife
  vcov: information
  leave_out: 1
  relabelings: 1
  interval: wald  # or bootstrap
  draws: 199
