# Probit data and a logit fit. The true value is the pseudo-true coefficient.
defaults:
  - probit
  - _self_

fitted_family: logit
