half_corrected:
  _target_: distance_model.partly_corrected
  share: 0.5
