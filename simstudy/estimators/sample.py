"""One network, and the fits that its estimators share."""

import os
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar
from zlib import crc32

import numpy as np

from simstudy.errors import EstimationError, check_integer
from simstudy.estimators.estimate import status_of
from simstudy.estimators.usage import note_use
from simstudy.families import Family, resolve_family
from simstudy.network import Network, Subsamples, labelings, network_sets
from simstudy.network.arrangement import Labeling
from simstudy.solver import Fit, Fits, Solver, Status, solve
from simstudy.solver.compiled import CompiledSolver
from simstudy.solver.fits import KernelState

Shared = TypeVar("Shared")


def named_rng(seed: np.random.SeedSequence, purpose: str) -> np.random.Generator:
    key = (*seed.spawn_key, crc32(purpose.encode()))
    return np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=key))


class Sample:
    """A network and a family. Each fit is made when first asked for, and only once.

    Args:
        network: the outcomes and the covariates.
        family: the model to fit, as a `Family` or the name of a built-in one.
        seed: the seed of relabelings, random halves and the bootstrap.
        n_jobs: the number of threads for the loops over subsamples, or -1 for one on each core.
            No result depends on it.
        progress: a function that is called as `progress(label, done, total)` during long loops.

    Examples:
        >>> import numpy as np
        >>> from simstudy.designs import Homophily
        >>> from simstudy.estimators import ESTIMATORS
        >>> sample = Sample(Homophily(n=30)(np.random.default_rng(0)).network, "probit")
        >>> sample.fit.parameters.round(2)  # the MLE of a coefficient that is truly 1
        array([1.27])
        >>> ESTIMATORS["weighted_jackknife"](sample).estimate.round(2)  # it reuses that fit
        array([1.11])
    """

    def __init__(
        self,
        network: Network,
        family: str | Family,
        seed: int | np.random.SeedSequence = 0,
        n_jobs: int = 1,
        progress: Callable[[str, int, int], None] | None = None,
    ) -> None:
        if not isinstance(seed, np.random.SeedSequence):
            check_integer("seed", seed, 0)
            seed = np.random.SeedSequence(seed)
        if n_jobs != -1:
            check_integer("n_jobs, unless it is -1,", n_jobs, 1)
        self.network = network
        self.family = resolve_family(family, network.outcome)
        self.seed = seed
        self.n_jobs = (os.cpu_count() or 1) if n_jobs == -1 else n_jobs
        self.progress = progress
        self._shared: dict[Hashable, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Fits are left behind when a sample is sent to another process, and made again there."""
        return vars(self) | {"progress": None, "_shared": {}}

    def shared(self, key: Hashable, compute: Callable[[], Shared]) -> Shared:
        """The result of `compute()`, which is called only the first time that `key` is seen."""
        if key not in self._shared:
            self._shared[key] = compute()
        result: Shared = self._shared[key]
        return result

    def rng(self, purpose: str) -> np.random.Generator:
        """A random stream from its start.

        Args:
            purpose: any name. The stream depends on this and on the sample's seed alone.
        """
        return named_rng(self.seed, purpose)

    @property
    def fit(self) -> Fit:
        """The full sample's fit, which may be separated but has not failed."""
        fit = self._solver.fit
        if fit.status == Status.NOT_CONVERGED:
            raise EstimationError(self._not_converged("the full sample"))
        if fit.status == Status.SEPARATED:
            note_use("separated")
        return fit

    @property
    def kernel_state(self) -> KernelState | None:
        """The compiled solver's own arrays, if it has fitted this sample as a single network."""
        return self._solver.state if isinstance(self._solver, CompiledSolver) else None

    def refit(
        self, subsamples: Subsamples, label: str = "subsamples", means_only: bool = False
    ) -> Fits:
        """Fit each subsample. If any fails, that is an error: none is ever passed over."""
        _ = self.fit
        progress = self.reporter(f"Fitting {label}")
        fits = self._solver.refit(subsamples, self.n_jobs, progress, means_only)
        if failed := np.count_nonzero(fits.status == Status.NOT_CONVERGED.value):
            raise EstimationError(self._not_converged(f"{failed} of {len(subsamples)} {label}"))
        return _noted(fits)

    def leave_out_fits(
        self,
        leave_out: int = 1,
        relabelings: int = 1,
        whole_dyads: bool = False,
        means_only: bool = False,
    ) -> list[Fits]:
        """The paper's leave-out fits, for each labeling of the agents.

        `means_only` says that nothing but their fitted means will be read. Those converge even
        in a separated sample, whose subsamples then need not be fitted from zero.
        """
        means_only = means_only and self.fit.status == Status.SEPARATED

        def refit(labeling: Labeling | None) -> Fits:
            sets = network_sets(self.network, leave_out, whole_dyads, labeling)
            return self.refit(sets, "leave-out samples", means_only)

        def orders() -> list[Labeling | None]:
            return list(labelings(self.network, relabelings, self.rng("labelings")))

        check_integer("relabelings", relabelings, 1)
        chosen = [None] if relabelings == 1 else self.shared(("labelings", relabelings), orders)
        key = "leave-out", leave_out, whole_dyads, means_only
        each = (
            self.shared((*key, number), partial(refit, labeling))
            for number, labeling in enumerate(chosen)
        )
        return [_noted(fits) for fits in each]  # another estimator may have made them

    def reporter(self, label: str) -> Callable[[int, int], None] | None:
        return partial(self.progress, label) if self.progress else None

    @property
    def _solver(self) -> Solver:
        return self.shared("solver", lambda: solve(self.network, self.family))

    def _not_converged(self, where: str) -> str:
        causes = "the data may be too sparse for it, or a covariate may have extreme outliers"
        remedy = "a simpler family or fewer covariates"
        if "dispersion" in self.family.extras:
            causes = f"the dispersion is infinite if counts vary less than a Poisson's; or {causes}"
            remedy = "poisson, or fewer covariates"
        return (
            f"The {self.family.name} fit did not converge in {where}, so there is no estimate: "
            f"{causes}. Try {remedy}."
        )


def _noted(fits: Fits) -> Fits:
    note_use(status_of(fits.full, fits.separated))
    return fits
