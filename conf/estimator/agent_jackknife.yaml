agent_jackknife:
  _target_: agent_jackknife
  vcov: information
  interval: wald  # or bootstrap
  draws: 199
