# @package _global_
# Every family, kind of network, interval, average and test, with the standard errors of `fit`.
name: validation
replications: 500

estimator:
  plug_in: {_target_: mle, vcov: dyadic}
  corrected: {_target_: jackknife, vcov: dyadic}
  weighted: {_target_: weighted_jackknife, vcov: dyadic}
  leave_5_out: {_target_: jackknife, vcov: dyadic, leave_out: 5}
  leave_7_out: {_target_: jackknife, vcov: dyadic, leave_out: 7}
  plug_in_hc3: {_target_: mle, vcov: dyadic_hc3}
  weighted_hc3: {_target_: weighted_jackknife, vcov: dyadic_hc3}
  analytical_dyadic: {_target_: analytical, vcov: dyadic}

  # 39 draws give a test of exactly 5%, as 199 do, at a fifth of the cost and a little more length.
  reduced: {_target_: bias_reduced, vcov: dyadic}
  reduced_bootstrap: {_target_: bias_reduced, vcov: dyadic, interval: bootstrap, draws: 39}
  reduced_effects: {_target_: estimate_averages, method: bias_reduced, vcov: dyadic}
  reduced_effects_bootstrap:
    {_target_: estimate_averages, method: bias_reduced, vcov: dyadic, interval: bootstrap, draws: 39}

  effects: {_target_: estimate_averages, vcov: dyadic}
  effects_hc3: {_target_: estimate_averages, vcov: dyadic_hc3}
  effects_plug_in_hc3: {_target_: estimate_averages, method: mle, vcov: dyadic_hc3}
  averages_plug_in:
    _target_: estimate_averages
    averages: &averages [marginal_effects, transitive_triangles, cyclic_triangles, clustering]
    method: mle
    vcov: dyadic
  averages: {_target_: estimate_averages, averages: *averages, vcov: dyadic}
  averages_hc3: {_target_: estimate_averages, averages: *averages, vcov: dyadic_hc3}
  population: {_target_: estimate_averages, averages: *averages, vcov: dyadic, target: population}

  reciprocity: {_target_: specification_test, test: reciprocity}
  transitivity: {_target_: specification_test, test: transitivity}
  weighted_transitivity:
    {_target_: specification_test, test: transitivity, method: weighted_jackknife}
  transitive: {_target_: specification_test, test: transitive_triangles}
  cyclic: {_target_: specification_test, test: cyclic_triangles}

estimators: [plug_in, corrected, weighted, weighted_hc3, effects, effects_hc3]

cases:
  # Families, and kinds of complete network
  probit:
    estimators:
      [plug_in, corrected, weighted, weighted_hc3, leave_5_out, leave_7_out, averages_plug_in,
       averages, averages_hc3, reciprocity, transitivity, weighted_transitivity, transitive, cyclic]
    replications: 1000
  logit:
    dgp: {family: logit}
    estimators: &with_tests
      [plug_in, corrected, weighted, weighted_hc3, effects, effects_hc3,
       reciprocity, transitivity, weighted_transitivity, transitive, cyclic]
    replications: 1000
  poisson: {dgp: {family: poisson}, estimators: *with_tests, replications: 1000}
  gaussian: {dgp: {family: gaussian}, estimators: *with_tests, replications: 1000}
  negative_binomial: {dgp: {family: negative_binomial}}
  gamma: {dgp: {family: gamma}}
  tobit: {dgp: {family: tobit}}
  ordered_probit: {dgp: {family: ordered_probit}}
  # These two need every agent's mean well above zero for its effects to be finite.
  exponential_least_squares:
    dgp: {family: exponential_least_squares, beta: 0.5, lower: 0.0, upper: 0.5}
  zero_inflated_negative_binomial:
    dgp: {family: zero_inflated_negative_binomial, lower: 1.0, upper: 2.0}
    replications: 1000
  undirected:
    dgp: {directed: false}
    estimators:
      [plug_in, corrected, weighted, weighted_hc3, averages_plug_in, averages, averages_hc3,
       transitivity, weighted_transitivity, transitive, cyclic]
    replications: 1000
  self_links:
    dgp: {self_links: true}
    estimators: &everything
      [plug_in, corrected, weighted, weighted_hc3, averages_plug_in, averages, averages_hc3,
       reciprocity, transitivity, weighted_transitivity, transitive, cyclic]
    replications: 1000
  random_agents: {dgp: {random_agents: true}, estimators: [population]}

  # The power of the tests
  reciprocal: {dgp: {reciprocity: 0.3}, estimators: *everything}
  transitive:
    dgp: {transitivity: 6.0}
    estimators: [reciprocity, transitivity, weighted_transitivity, transitive, cyclic]

  # Missing pairs and two kinds of agent
  gaps_none:
    dgp: &continuous {covariates: normal, covariate_correlation: 0.3, lower: -0.75, upper: 0.25}
    estimators: &for_gaps [plug_in, corrected, weighted, analytical_dyadic, effects, effects_hc3]
  gaps_20: {dgp: {<<: *continuous, missing: 0.2}, estimators: *for_gaps}
  gaps_50: {dgp: {<<: *continuous, missing: 0.5}, estimators: *for_gaps}
  gaps_by_traits: {dgp: {<<: *continuous, missing: 0.33, missing_by: traits}, estimators: *for_gaps}
  gaps_by_sender: {dgp: {<<: *continuous, missing: 0.24, missing_by: sender}, estimators: *for_gaps}
  villages: {dgp: {<<: *continuous, n: 100, villages: 4}, estimators: *for_gaps}
  bipartite_30_80: {dgp: {<<: *continuous, n: 30, receivers: 80}, estimators: *for_gaps}
  bipartite_15_150: {dgp: {<<: *continuous, n: 15, receivers: 150}, estimators: *for_gaps}
  gaps_undirected: {dgp: {<<: *continuous, missing: 0.3, directed: false}, estimators: *for_gaps}
  gaps_poisson: {dgp: {<<: *continuous, family: poisson, beta: 0.5, missing: 0.3}}
  bipartite_poisson: {dgp: {<<: *continuous, family: poisson, beta: 0.5, n: 30, receivers: 80}}

  # Averages and tests in many networks
  networks:
    dgp: {covariates: normal, spread: 1.5}
    grid: {size: {networks: [3, 8, 20, 50], n: [18, 30, 20, 12], mean_degree: [6, 8, 6, 4]}}
    estimators: [effects_hc3, reduced_effects, reduced_effects_bootstrap, reciprocity, transitivity, transitive]
    replications: 250

  # Very unequal agents
  unequal_probit:
    dgp: &hubs {covariates: normal, effect_shape: exponential, spread: 3.0, mean_degree: 12}
    estimators: *with_tests
    replications: 1000
  unequal_counts:
    dgp: {family: poisson, covariates: normal, beta: 0.5, effect_shape: normal, lower: -2.0, upper: 2.0}
    estimators: *with_tests
    replications: 1000
  flows:
    dgp: &flows  # as dgp=flows
      family: poisson
      n: 70
      effect_shape: normal
      spread: 9.0
      effect_correlation: 0.9
      covariates:
        - {kind: distance, name: distance, beta: -0.8}
        - {kind: dummy, name: border, beta: 0.4, share: 0.03}
        - {kind: dummy, name: language, beta: 0.25, share: 0.12}
        - {kind: dummy, name: agreement, beta: 0.3, share: 0.25}
    grid: {variance_power: [1.0, 1.5, 2.0]}
    estimators: [plug_in, plug_in_hc3, weighted, weighted_hc3, effects_plug_in_hc3]
    replications: 1000
  flows_tests:
    dgp: {<<: *flows, variance_power: 1.5}
    estimators: [reciprocity, transitivity, weighted_transitivity, transitive, cyclic]

  # Bootstrap intervals, in the paper's four probit designs
  bootstrap:
    grid: {regime: [dense, medium]}
    estimators: [reduced, reduced_bootstrap]
    replications: 2000
  bootstrap_sparse:
    grid: {regime: [sparse, very_sparse]}
    estimators: [reduced, reduced_bootstrap, reduced_effects, reduced_effects_bootstrap]
    replications: 2000
  # A coefficient that is hard to tell from zero, so that power says something.
  bootstrap_power:
    dgp: {regime: very_sparse, beta: 0.2}
    estimators: [reduced, reduced_bootstrap, reduced_effects, reduced_effects_bootstrap]
  very_sparse:
    dgp: {regime: very_sparse}
    estimators: [mle, weighted_jackknife, weighted, bias_reduced]
    replications: 1000
