conditional_logit:
  _target_: conditional_logit
  interval: wald  # or bootstrap
  draws: 199
