_target_: distance_model.distance_design
n: 30
decay: 1.0
