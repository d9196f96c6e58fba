split_jackknife:
  _target_: split_jackknife
  vcov: information
