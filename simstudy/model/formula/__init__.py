"""Parsing a formula, evaluating its terms, and moving a variable in them."""
