"""Fitting a user's own network: a formula and a table in, a result object out."""

from simstudy.model.example import example_data
from simstudy.model.fitting import fit
from simstudy.model.results.result import Result
from simstudy.model.results.summary import Summary
from simstudy.model.results.tidy import TestResult
from simstudy.model.results.wald import WaldTest

__all__ = ["Result", "Summary", "TestResult", "WaldTest", "example_data", "fit"]
