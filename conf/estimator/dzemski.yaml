dzemski:
  _target_: dzemski
  vcov: information
