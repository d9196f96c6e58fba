"""A list of pairs to a Network: gaps, clusters, and terms that cannot be estimated."""
