"""What `fit` returns, its summary, and the warnings about a fit."""
