# Flows shaped like trade, with no data file: log-normal sizes that span nearly four orders of
# magnitude, a log distance, three dummies and gamma noise.
defaults:
  - probit
  - _self_

family: poisson
n: 70
effect_shape: normal
spread: 9.0
effect_correlation: 0.9
variance_power: 1.5
covariates:
  - {kind: distance, name: distance, beta: -0.8}
  - {kind: dummy, name: border, beta: 0.4, share: 0.03}
  - {kind: dummy, name: language, beta: 0.25, share: 0.12}
  - {kind: dummy, name: agreement, beta: 0.3, share: 0.25}
