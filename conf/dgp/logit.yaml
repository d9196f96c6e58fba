# Logistic errors, with the effects rescaled to match the probit design's degrees.
defaults:
  - probit
  - _self_

family: logit
