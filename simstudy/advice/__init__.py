"""Which settings are sound on a sample: facts, a table of rules, and a way to measure them."""

from simstudy.advice.advising import Advice, Recommendation, advise
from simstudy.advice.measuring import advised, default, said
from simstudy.advice.settings import Settings

__all__ = ["Advice", "Recommendation", "Settings", "advise", "advised", "default", "said"]
