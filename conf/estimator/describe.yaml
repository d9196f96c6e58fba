describe:
  _target_: describe
