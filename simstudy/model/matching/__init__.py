"""The user's tables to a list of pairs: matching ids, choosing rows, and finding networks."""
