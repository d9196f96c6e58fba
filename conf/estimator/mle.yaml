mle:
  _target_: mle
  vcov: information
