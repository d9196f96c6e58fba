"""What a study is: cases, configs, recipes, seeds, and the rows of one replication."""
