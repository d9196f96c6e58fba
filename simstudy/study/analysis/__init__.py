"""Stored results opened for reading: measures, comparisons and replay."""
