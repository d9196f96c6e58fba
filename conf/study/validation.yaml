# @package _global_
# Every family, kind of network, average and test, with the standard errors that `fit` gives.
name: validation
replications: 500

estimator:
  plug_in: {_target_: mle, vcov: dyadic}
  corrected: {_target_: jackknife, vcov: dyadic}
  weighted_dyadic: {_target_: weighted_jackknife, vcov: dyadic}
  leave_5_out: {_target_: jackknife, vcov: dyadic, leave_out: 5}
  leave_7_out: {_target_: jackknife, vcov: dyadic, leave_out: 7}
  effects: {_target_: estimate_averages, vcov: dyadic}
  averages_plug_in:
    _target_: estimate_averages
    averages: &averages [marginal_effects, transitive_triangles, cyclic_triangles, clustering]
    method: mle
    vcov: dyadic
  averages: {_target_: estimate_averages, averages: *averages, vcov: dyadic}
  population: {_target_: estimate_averages, averages: *averages, vcov: dyadic, target: population}
  reciprocity: {_target_: specification_test, test: reciprocity}
  transitivity: {_target_: specification_test, test: transitivity}
  weighted: {_target_: specification_test, test: transitivity, method: weighted_jackknife}
  transitive: {_target_: specification_test, test: transitive_triangles}
  cyclic: {_target_: specification_test, test: cyclic_triangles}
  cyclic_bootstrap:
    {_target_: specification_test, test: cyclic_triangles, leave_out: 8, bootstrap: 49}
  reciprocity_bootstrap:
    {_target_: specification_test, test: reciprocity, leave_out: 8, bootstrap: 49}
  reduced_dyadic: {_target_: bias_reduced, vcov: dyadic}

estimators: [plug_in, corrected, weighted_dyadic, effects]

cases:
  probit:
    estimators:
      [plug_in, corrected, weighted_dyadic, leave_5_out, leave_7_out, averages_plug_in, averages,
       reciprocity, transitivity, weighted, transitive, cyclic]
  logit: {dgp: {family: logit}}
  poisson:
    dgp: {family: poisson}
    estimators:
      [plug_in, corrected, weighted_dyadic, effects, reciprocity, transitivity, weighted, transitive, cyclic,
       reciprocity_bootstrap, cyclic_bootstrap]
  gaussian:
    dgp: {family: gaussian}
    estimators:
      [plug_in, corrected, weighted_dyadic, effects,
       reciprocity, transitivity, weighted, transitive, cyclic]
  negative_binomial: {dgp: {family: negative_binomial}}
  gamma: {dgp: {family: gamma}}
  tobit: {dgp: {family: tobit}}
  ordered_probit: {dgp: {family: ordered_probit}}
  # These two need every agent's mean well above zero for its effects to be finite.
  exponential_least_squares:
    dgp: {family: exponential_least_squares, beta: 0.5, lower: 0.0, upper: 0.5}
  zero_inflated_negative_binomial:
    dgp: {family: zero_inflated_negative_binomial, lower: 1.0, upper: 2.0}
  undirected:
    dgp: {directed: false}
    estimators:
      [plug_in, corrected, weighted_dyadic, averages_plug_in, averages,
       transitivity, weighted, transitive, cyclic]
  self_links:
    dgp: {self_links: true}
    estimators:
      [plug_in, corrected, weighted_dyadic, averages_plug_in, averages,
       reciprocity, transitivity, weighted, transitive, cyclic]
  random_agents:
    dgp: {random_agents: true}
    estimators: [population]
  reciprocal:
    dgp: {reciprocity: 0.3}
    estimators:
      [plug_in, corrected, weighted_dyadic, averages_plug_in, averages,
       reciprocity, transitivity, weighted, transitive, cyclic]
  transitive:
    dgp: {transitivity: 6.0}
    estimators: [reciprocity, transitivity, weighted, transitive, cyclic]
  # The cases that fall short at 50 agents, with twice as many: an error of the method shrinks.
  poisson_100:
    dgp: {family: poisson, n: 100}
    estimators: [reciprocity, transitivity, weighted, cyclic]
  zero_inflated_100:
    dgp: {family: zero_inflated_negative_binomial, lower: 1.0, upper: 2.0, n: 100}
    estimators: [plug_in, leave_7_out]
  self_links_100:
    dgp: {self_links: true, n: 100}
    estimators: [averages, transitive, cyclic]
  very_sparse:
    dgp: {regime: very_sparse}
    estimators: [mle, weighted_jackknife, weighted_dyadic, bias_reduced, reduced_dyadic]
    replications: 1000
