"""From tables of pairs and of agents to a Network: joins, gaps, terms that cannot be estimated."""
