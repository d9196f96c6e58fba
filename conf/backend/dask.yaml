name: dask
address: null  # a running scheduler's; without one, n_jobs workers start on this machine
