"""Experiments on why some of the paper's tables differ from ours."""
