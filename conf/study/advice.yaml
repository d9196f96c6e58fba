# @package _global_
# What a user of `fit` gets who ignores its advice, and who follows it. No threshold was set on
# these designs: `study=advice_tuning` has those. Each case is a kind of design.
name: advice
replications: 500
seed: 2
estimator:
  default: {_target_: simstudy.advice.default}
  advised: {_target_: simstudy.advice.advised, bootstrap_draws: 19}
  said: {_target_: simstudy.advice.said}
estimators: [default, advised, said]
dgp: {covariates: normal, spread: 2, layout_seed: 2}

cases:
  complete:
    grid: {size: {n: [22, 35, 40, 55, 80, 130, 200], mean_degree: [7, 10, 3, 2.5, 20, 4, 5]}}
  dummy:
    dgp: {covariates: dummy}
    grid: {size: {n: [30, 70], mean_degree: [6, 3]}}
  paper: {dgp: {covariates: types, spread: null}, grid: {regime: [medium, very_sparse]}}
  unequal:
    dgp: {spread: 5}
    grid: {size: {n: [50, 60], mean_degree: [8, 10], effect_shape: [uniform, exponential]}}
  strength: {grid: {size: {n: [40, 50, 45, 40], beta: [0.4, 1.8, 2.2, 3], mean_degree: [5, 4, 14, 12]}}}
  logit:
    dgp: {family: logit, covariates: [normal, distance], covariate_correlation: 0.3}
    grid: {size: {n: [30, 80], mean_degree: [8, 2.5]}}
  undirected: {dgp: {directed: false}, grid: {size: {n: [30, 70, 120], mean_degree: [6, 4, 8]}}}
  gaps:
    grid: {size: {n: [45, 70, 90, 120], missing: [0.2, 0.5, 0.8, 0.9], mean_degree: [10, 8, 4, 4]}}
  bipartite:
    grid: {size: {n: [40, 20, 8, 150], receivers: [60, 120, 250, 10], density: [0.2, 0.25, 0.35, 0.3]}}
  villages: {grid: {size: {n: [100, 120, 126], villages: [2, 6, 9], mean_degree: [10, 5, 4]}}}

  few_networks:
    grid: {size: {networks: [2, 2, 4, 8, 15], n: [12, 25, 14, 30, 18], mean_degree: [3.5, 6, 5, 10, 5]}}
  many_networks:
    grid: {size: {networks: [30, 50, 120, 300], n: [14, 24, 13, 12], mean_degree: [4, 6, 5, 4]}}
    replications: 250
  other_networks:
    grid:
      size:
        networks: [40, 30, 100, 25]
        n: [16, 16, 13, 16]
        family: [logit, probit, logit, probit]
        directed: [true, false, false, true]
        beta: [1.5, 1, 2, 1.8]
    dgp: {mean_degree: 4.5}
    replications: 250
  sparse_networks:
    dgp: {networks: 100, n: 13, mean_degree: 2}
    grid: {beta: [0.6, 1.4]}
    replications: 250
  tiny_networks:
    dgp: {mean_degree: 2.5}
    grid: {size: {networks: [20, 100, 150], n: [10, 8, 7], family: [probit, logit, probit]}}
    replications: 250

  counts:
    dgp: {family: poisson, beta: 0.4}
    grid: {size: {n: [25, 70, 40, 12], spread: [1, 1, 5, 1], networks: [1, 1, 1, 20]}}
  flows:
    dgp: {family: poisson, beta: 0.7, effect_shape: normal}
    grid: {size: {n: [50, 70, 45], spread: [4, 7, 10], variance_power: [1.3, 2, 1.7]}}
  linear:
    dgp: {family: gaussian}
    grid: {size: {n: [14, 40, 15], networks: [1, 1, 10]}}
  other_families:
    grid:
      family: [negative_binomial, gamma, tobit, ordered_probit]
      size: {n: [28, 14], networks: [1, 10]}
    replications: 300

tables:
  coverage:
    measures: coverage
    estimators: [default, advised]
    columns: estimator
    caption: Coverage of the 95% interval with the default settings, and after following the advice.
  advice:
    measures: mean
    estimators: [said]
    columns: term
    where: {term: [advice, caution]}
    labels: {advice: Any advice or warning, caution: A warning that no setting mends}
    caption: The share of fits that get advice.
figures: {}
