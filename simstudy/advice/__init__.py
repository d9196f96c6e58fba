"""Which settings are sound on a sample: facts, a table of rules, and a way to measure them."""

from simstudy.advice.advising import Advice, Recommendation, advise
from simstudy.advice.fit_settings import Settings
from simstudy.advice.measuring import advised, default, said

__all__ = ["Advice", "Recommendation", "Settings", "advise", "advised", "default", "said"]
