conditional_logit:
  _target_: conditional_logit
