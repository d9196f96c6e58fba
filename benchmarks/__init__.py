"""simstudy's speed beside its peers. Run with `make bench`; the figures are in the docs."""
