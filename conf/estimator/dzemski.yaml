dzemski:
  _target_: dzemski
  vcov: information
  interval: wald  # or bootstrap
  draws: 199
