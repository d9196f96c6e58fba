defaults:
  - profile: paper
  - backend: joblib
  - _self_

exhibits: null  # null builds them all
tables_dir: ${profile.tables_dir}
output_dir: outputs/paper
data_dir: null
download: true
seed: 20220329
n_jobs: -1

hydra:
  help:
    template: |
      usage: simstudy replicate [KEY=VALUE ...]

      Rebuild the tables and the figure of Hughes (arXiv 2203.15603), cheapest first, and set each
      cell beside the published one. Open index.html in the tables' folder for the verdicts.
      Stop it at any time: the same command resumes, and computes only what is missing.

        exhibits=[table2,figure1]  only these, from table1 to table11, figure1, and the companions
                                   no_mle, no_mle_trade, table2_mle_exists, table2_extended,
                                   table4_dyadic, table6_likelihood, table6_convergence,
                                   table8_target and table11_start; other files stay as they are
        profile=quick              20 replications a design, written under output_dir
        tables_dir=DIR             where tables, figures and the report go (paper_tables)
        output_dir=DIR             where every replication is stored (outputs/paper)
        data_dir=DIR               the folder of the trade and law-firm files (SIMSTUDY_DATA, else
                                   the user's cache); a missing file is downloaded into it
        download=false             never download; skip the exhibits whose data are missing
        seed=N                     the seed of every simulation and bootstrap (20220329)
        n_jobs=N                   worker processes (-1, one for each core)
        backend=dask               simulate on a Dask cluster; add backend.address=HOST:PORT

      Examples:
        simstudy replicate profile=quick
        simstudy replicate exhibits=[table4,table5] data_dir=data download=false
