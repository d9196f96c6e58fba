"""The notes under a table, which a figure offers for its caption."""
