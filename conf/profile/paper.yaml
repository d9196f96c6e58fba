# The paper's replication counts.
max_replications: null
bootstrap: 499  # draws behind Table 5
tables_dir: paper_tables
