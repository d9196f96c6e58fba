"""The user's choice of method, standard errors and intervals, applied to a sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from simstudy.averages import estimate_averages
from simstudy.errors import InputError, check_choice, check_integer
from simstudy.estimators import ESTIMATORS, METHODS, VCOVS, Estimate, Method, Sample, check_interval
from simstudy.estimators.inference.intervals import DRAWS


@dataclass(frozen=True)
class Settings:
    """The arguments of `fit` that have these names."""

    method: str = "weighted_jackknife"
    vcov: str = "dyadic"
    interval: str = "wald"
    draws: int = DRAWS
    leave_out: int = 1
    relabelings: int = 1

    def __post_init__(self) -> None:
        check_choice("method", self.method, ESTIMATORS)
        check_choice("vcov", self.vcov, VCOVS)
        check_interval(self.interval, self.draws)
        if self.draws != DRAWS and not self.bootstraps:
            raise InputError(
                {"draws": self.draws}, " applies only with ", {"interval": "bootstrap"}, "."
            )
        check_integer("leave_out", self.leave_out, 1)
        check_integer("relabelings", self.relabelings, 1)

    @property
    def bootstraps(self) -> bool:
        return self.interval == "bootstrap"

    @property
    def estimator(self) -> Method:
        return METHODS[self.method]

    @property
    def jackknife(self) -> dict[str, Any]:
        return {"leave_out": self.leave_out, "relabelings": self.relabelings}

    @property
    def used(self) -> dict[str, Any]:
        """Those of the settings that the estimator uses, besides the interval's."""
        return {name: getattr(self, name) for name in sorted(self.estimator.settings)}

    @property
    def clusters_errors(self) -> bool:
        return self.used.get("vcov", "information") != "information"

    @property
    def idle(self) -> dict[str, Any]:
        """Those that were changed from their defaults, though the estimator does not use them."""
        unused = [name for name in ("vcov", *self.jackknife) if name not in self.used]
        return {n: getattr(self, n) for n in unused if getattr(self, n) != getattr(Settings, n)}

    def with_changes(self, changes: Mapping[str, Any]) -> "Settings":
        """Whatever the changes make idle goes back to its default."""
        draws = self.draws if changes.get("interval", self.interval) == "bootstrap" else DRAWS
        changed = replace(self, draws=draws, **changes)
        return replace(changed, **{name: getattr(Settings, name) for name in changed.idle})

    def coefficients(self, sample: Sample, level: float | None = None) -> Estimate:
        """Given a `level`, it has the chosen kind of interval."""
        interval = {} if level is None else self._interval(level)
        return ESTIMATORS[self.method](sample, **self.used, **interval)

    def averages(
        self, sample: Sample, averages: Sequence[Any], target: str, level: float
    ) -> Estimate:
        options = self.jackknife | self._interval(level)
        return estimate_averages(
            sample, averages, self.estimator.averages, self.vcov, target, **options
        )

    def _interval(self, level: float) -> dict[str, Any]:
        return {"interval": self.interval, "draws": self.draws, "level": level}
