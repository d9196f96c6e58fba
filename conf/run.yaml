defaults:
  - _self_
  - dgp: probit
  - estimator: []  # `simstudy run` selects every file of this group, the user's too
  - backend: joblib
  - study: null

name: run
estimators: [mle, jackknife]
replications: 1000
seed: 20220329
grid: {}
cases: {}
figures: {}
tables: {}
published: null
n_jobs: -1
output_dir: outputs/${name}

hydra:
  help:
    template: |
      usage: simstudy run [KEY=VALUE ...] [-m] [--config-dir DIR] [--cfg job]

      Run a Monte Carlo study, then write summary.csv, figures and index.html to output_dir.
      Only what output_dir lacks is computed, so the same command resumes or extends a study.

      keys:
        study=NAME            a ready-made study: map, sparsity, size or power; or another paper's:
                              jochmans2018, jochmans_otsu or graham2017
        dgp=NAME              the design: probit (default), logit, misspecified, flows or trade;
                              or one of those three papers'
        dgp.regime=NAME       dense (default), medium, sparse or very_sparse
        dgp.n=50              the number of agents
        dgp.density=0.05      the expected share of links, in place of a regime
        dgp.mean_degree=5     or the expected number of links that an agent sends
        dgp.spread=1          the width of the effects' range, held while the density changes
        dgp.covariates=KIND   types (default), normal, distance or dummy, or a list
        estimators=[A,B]      default [mle,jackknife]; the choices are under `estimator` below
        estimator.A.KEY=V     one estimator's setting, as in estimator.jackknife.leave_out=2
        grid.KEY=[U,V]        sweep a setting of the design, as in grid.n=[25,50,100]
        grid.NAME.KEY=[U,V]   settings under one NAME move in step
        published=FILE        a paper's values: give each a verdict, in comparison.csv
        replications=1000     for each design
        seed=20220329
        n_jobs=-1             worker processes; -1 is one for each core
        backend=NAME          joblib (default) or dask, with backend.address= for a scheduler
        output_dir=DIR        default outputs/NAME, NAME being the study's or `run`

      flags:
        -m, --multirun        sweep comma-separated values of any key, as one study
        --config-dir DIR      also read configs and plug-ins from DIR
        --cfg job             print every setting and stop

      examples:
        simstudy run dgp.regime=sparse estimators=[mle,jackknife] replications=200
        simstudy run study=sparsity
        simstudy run -m dgp=probit,logit dgp.n=25,50

      config groups:
      $APP_CONFIG_GROUPS
