agent_jackknife:
  _target_: agent_jackknife
  vcov: information
