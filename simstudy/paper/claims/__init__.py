"""The conclusions that the paper draws from its tables, and whether our results bear them out."""
