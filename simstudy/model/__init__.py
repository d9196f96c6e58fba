"""Fitting a user's own network: a formula and a table in, a result object out."""

from simstudy.model.example import example_data
from simstudy.model.fitting import fit
from simstudy.model.inference import TestResult
from simstudy.model.result import Result
from simstudy.model.summary import Summary

__all__ = ["Result", "Summary", "TestResult", "example_data", "fit"]
