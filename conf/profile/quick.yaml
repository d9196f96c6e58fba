# A trial of every exhibit. Its replications are the first of the full run, which reuses them.
max_replications: 20
bootstrap: 49
tables_dir: ${output_dir}/quick_tables
