analytical:
  _target_: analytical
  vcov: information
