# @package _global_
# The designs on which the thresholds of the advice were set. `study=advice` reports on others.
name: advice_tuning
replications: 200
seed: 1
estimator:
  default: {_target_: simstudy.advice.default}
  advised: {_target_: simstudy.advice.advised, bootstrap_draws: 19}
  said: {_target_: simstudy.advice.said}
estimators: [default, advised, said]
dgp: {covariates: normal, spread: 1.5, layout_seed: 1}

cases:
  complete:
    grid: {size: {n: [20, 30, 45, 45, 70, 70, 110, 160], mean_degree: [6, 4, 20, 3, 8, 2, 3, 6]}}
  dummy:
    dgp: {covariates: dummy}
    grid: {size: {n: [25, 60, 100], mean_degree: [5, 10, 2.5]}}
  paper: {dgp: {covariates: types, spread: null}, grid: {regime: [dense, sparse]}}
  unequal: {dgp: {spread: 4}, grid: {size: {n: [40, 90], mean_degree: [10, 4]}}}
  strong: {grid: {size: {n: [36, 60, 90], beta: [2.5, 2, 2.5], mean_degree: [12, 6, 30]}}}
  weak: {dgp: {beta: 0.2}, grid: {size: {n: [30, 80], mean_degree: [4, 2]}}}
  logit: {dgp: {family: logit}, grid: {size: {n: [24, 60], mean_degree: [5, 3]}}}
  undirected: {dgp: {directed: false}, grid: {size: {n: [24, 50, 90], mean_degree: [8, 5, 3]}}}
  gaps:
    grid: {size: {n: [50, 60, 100, 80], missing: [0.3, 0.6, 0.85, 0.75], mean_degree: [12, 8, 5, 3]}}
  bipartite:
    grid: {size: {n: [30, 15, 9, 200], receivers: [80, 150, 300, 12], density: [0.3, 0.3, 0.4, 0.25]}}
  villages: {grid: {size: {n: [120, 140], villages: [3, 10], mean_degree: [12, 4]}}}
  networks:
    grid:
      size:
        networks: [2, 3, 5, 10, 10, 20, 25, 100, 60, 150]
        n: [12, 16, 30, 20, 40, 12, 20, 12, 9, 7]
        mean_degree: [4, 5, 8, 2, 12, 3, 4, 4, 3, 2]
  strong_networks:
    grid: {size: {networks: [30, 100, 100, 40], n: [14, 12, 12, 24], beta: [2, 1.4, 2, 2], mean_degree: [5, 4, 4, 6]}}
  weak_networks: {dgp: {beta: 0.3, networks: 40, n: 14, mean_degree: 4}}
  undirected_networks:
    dgp: {directed: false, family: logit}
    grid: {size: {networks: [4, 50, 250], n: [14, 14, 12], mean_degree: [4, 4, 4]}}
  sparse_networks:
    dgp: {networks: 300, n: 12, mean_degree: 2}
    grid: {beta: [0.5, 1, 1.5], directed: [true, false]}
  tiny_networks:
    dgp: {networks: 300, n: 8, mean_degree: 3}
    grid: {size: {family: [probit, probit, logit, logit], beta: [0.5, 1, 0.85, 1.7]}}
  counts:
    dgp: {family: poisson, beta: 0.5}
    grid: {size: {n: [20, 50, 50, 10], spread: [1, 1.5, 4, 1], networks: [1, 1, 1, 30]}}
  flows:
    dgp: {family: poisson, beta: 0.5, effect_shape: normal}
    grid: {size: {n: [40, 60, 60], spread: [3, 5, 8], variance_power: [2, 1.5, 1.5]}}
  linear:
    dgp: {family: gaussian}
    grid: {size: {n: [16, 50, 60, 10], missing: [0, 0, 0.7, 0], networks: [1, 1, 1, 20]}}
  other:
    grid:
      family: [negative_binomial, gamma, tobit, ordered_probit]
      size: {n: [16, 32, 12, 12], networks: [1, 1, 6, 30]}
    replications: 120
