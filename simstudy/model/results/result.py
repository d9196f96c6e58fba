"""What `simstudy.fit` returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simstudy.advice import Settings, advise, rules
from simstudy.arrays import Floats
from simstudy.averages import (
    Clustering,
    Mean,
    Motif,
    Triangles,
    estimate_averages,
    specification_test,
)
from simstudy.errors import EstimationError, InputError, check_choice, warn
from simstudy.estimators import Estimate, Sample
from simstudy.model.assembly.estimable import Model
from simstudy.model.formula.pointers import explains_arguments
from simstudy.model.notes import Notes
from simstudy.model.results import counterfactuals, remarks
from simstudy.model.results.by_agent import by_pair, effects_table
from simstudy.model.results.likelihood import log_likelihood
from simstudy.model.results.maketables_plug_in import MaketablesPlugIn
from simstudy.model.results.summary import Panel, Summary
from simstudy.model.results.tidy import TestResult, tidy
from simstudy.model.results.wald import WaldTest, wald_test
from simstudy.network import Network
from simstudy.solver import Fit, Status
from simstudy.threads import serial_blas

_AVERAGES: dict[str, Callable[..., Any]] = {
    "mean": Mean,
    "transitive_triangles": lambda moved: Triangles("transitive", moved),
    "cyclic_triangles": lambda moved: Triangles("cyclic", moved),
    "clustering": Clustering,
}


@dataclass(frozen=True, eq=False, repr=False)
class Result(MaketablesPlugIn):
    """A fitted model. Averages and tests are computed when asked for, and reuse its fits.

    Attributes:
        formula: as it was given.
        settings: the arguments of `fit` that say how it was estimated.
        sample: the network and the family, as an estimator takes them.
        estimate: what the estimator returned.
    """

    formula: str
    settings: Settings
    _model: Model
    sample: Sample
    estimate: Estimate
    _recommended: Mapping[str, Any]
    _rows: pd.Index | None  # the labels of the table's rows; None for matrices
    _notes: Notes

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @property
    def network(self) -> Network:
        """The network that was fitted, as `simstudy.jackknife` takes it."""
        return self._model.network

    @property
    def recommended(self) -> dict[str, Any]:
        """Arguments of `fit` that would be sounder on these data; empty if those in use are sound.

        It is empty too where no setting is sound. The summary then says so.
        """
        return dict(self._recommended)

    @property
    def nobs(self) -> int:
        """The number of pairs that bear on the estimates: not those predicted perfectly."""
        return remarks.count_pairs(self._fit.active, self.network)

    @explains_arguments
    @serial_blas()
    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """By term: estimate, std_error, statistic, p_value, conf_low and conf_high."""
        estimate = self.estimate
        if self.settings.bootstraps and level != estimate.level:
            with Notes(self._notes).recording():  # the draws are the same, and so are the warnings
                estimate = self.settings.coefficients(self.sample, level)
        return tidy(estimate, level)

    @explains_arguments
    def coef(self) -> pd.Series:
        return self.tidy()["estimate"]

    @explains_arguments
    def se(self) -> pd.Series:
        return self.tidy()["std_error"]

    @explains_arguments
    def confint(self, level: float = 0.95) -> pd.DataFrame:
        return self.tidy(level)[["conf_low", "conf_high"]]

    @explains_arguments
    def vcov(self) -> pd.DataFrame:
        """The covariance matrix of the coefficients, labelled by term."""
        terms = self.tidy().index
        return pd.DataFrame(self.estimate.covariance, terms, terms, copy=True)

    def wald(self, *hypotheses: str) -> WaldTest:
        """Test jointly that terms are zero, or that linear equations such as "a = 2 * b" hold.

        A variable that is not itself a term, such as a category, stands for all that it enters.
        """
        if self.settings.bootstraps:
            warn("A Wald test rests on the standard errors alone, and does not use the bootstrap.")
        model, regressors = self._model, self._model.regressors
        terms_of = {}
        for symbol, variable in regressors.expression.variables.items():
            terms = tuple(regressors.terms[k] for k in regressors.uses(symbol) if k in model.kept)
            names = model.family.parameter_names(terms)
            terms_of[variable.name] = [name for name in names if name not in model.family.extras]
        return wald_test(hypotheses, self.coef(), self.vcov().to_numpy(), terms_of)

    def log_likelihood(self) -> float:
        """Its maximum, at the uncorrected MLE. For least squares, that of normal errors."""
        if not self._mle_exists:
            raise EstimationError(remarks.separation(self._model, self.sample.fit))
        return self.sample.shared("log-likelihood", lambda: log_likelihood(self.sample.fit))

    def fixed_effects(self) -> pd.DataFrame:
        """Each agent's effects, not corrected, and infinite where they predict perfectly.

        A bipartite network's agents have one each, and are indexed by their role and their id.
        Among several networks, the index starts with the network.
        """
        return effects_table(self._model.pairs, self._fit)

    @explains_arguments
    def predict(
        self, at: Mapping[str, Any] | None = None, matrix: bool = False
    ) -> pd.Series | pd.DataFrame:
        """The expected outcome, not corrected, for each row of the data; NaN if it was dropped.

        With `matrix`, or if the data were matrices, it is for every pair, with senders in rows.
        Several networks then give a series by network, sender and receiver.
        `at` is as in `average`.
        """
        mean = self._fit.mean(counterfactuals.counterfactual(self._model, at, self._rows))
        return by_pair(self._model, mean, "prediction", None if matrix else self._rows)

    @explains_arguments
    def residuals(self, matrix: bool = False) -> pd.Series | pd.DataFrame:
        """The outcome less `predict()`, in the same layout."""
        residuals = self.network.outcome - self._fit.mean()
        return by_pair(self._model, residuals, "residual", None if matrix else self._rows)

    @explains_arguments
    def marginal_effects(self, target: str = "conditional", level: float = 0.95) -> pd.DataFrame:
        """Each variable's average effect on the expected outcome, with the columns of `tidy`.

        The standard errors' `target` is the average over these agents ("conditional") or over
        the "population" that they come from. `.attrs["method"]` says how it was corrected.
        """
        return self._averages(self._marginal_effects(Notes()), target, level, Notes())

    @explains_arguments
    def average(
        self,
        statistic: str | Motif = "mean",
        at: Mapping[str, Any] | None = None,
        target: str = "conditional",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """The expected "mean", "transitive_triangles", "cyclic_triangles", "clustering" or Motif.

        `at` sets variables to a value, or to a function of their own: {"km": lambda km: km / 2}.
        The rest is as in `marginal_effects`.
        """
        if isinstance(statistic, Motif):
            if at:
                raise InputError("A Motif is computed at the observed covariates; leave out `at`.")
            return self._averages([statistic], target, level, Notes())
        check_choice("average", statistic, _AVERAGES)
        average = _AVERAGES[statistic](counterfactuals.counterfactual(self._model, at, self._rows))
        return self._averages([average], target, level, Notes())

    @explains_arguments
    @serial_blas()
    def test(
        self, name: str | Callable[[Floats], Floats] = "transitivity", bootstrap: int = 0
    ) -> TestResult:
        """Test that links are independent given the covariates and the effects.

        `name` is "reciprocity", "transitivity", "transitive_triangles", "cyclic_triangles", or a
        function from the (N, N) outcomes to the (N, N) statistic that should not predict them.
        The standard error is by formula, or from `bootstrap` parametric draws.
        """
        sample, settings = self.sample, self.settings
        if not self._mle_exists:
            raise EstimationError(
                f"{remarks.separation(self._model, sample.fit)} A specification test needs one, "
                "so remove the term."
            )
        method, notes = settings.estimator.tests, Notes()
        with notes.recording():
            estimate = specification_test(sample, name, method, bootstrap, **settings.jackknife)
        table = rules.TESTS + (() if bootstrap or callable(name) else rules.TESTS_BY_FORMULA)
        for caution in advise(sample, settings, estimate, table).cautions:
            notes.warn(caution)
        numbers = tidy(estimate).iloc[0, :4].to_dict()
        return TestResult(
            estimate.terms[0], method, bootstrap=bootstrap, notes=tuple(notes), **numbers
        )

    @explains_arguments
    @serial_blas()
    def summary(self, marginal_effects: bool = False, tests: Sequence[TestResult] = ()) -> Summary:
        """The estimates beside the MLE, and notes on what was removed. Print it, or export it."""
        if not all(isinstance(test, TestResult) for test in tests):
            raise InputError('tests takes results, as in tests=[result.test("transitivity")].')
        settings, notes = self.settings, Notes(self._notes)
        mle = self.sample.fit.parameters if self._mle_exists else np.nan
        panels = [Panel.beside("coefficients", settings.method, self.tidy(), mle)]
        if marginal_effects:
            effects = self._marginal_effects(notes)
            table = self._averages(effects, "conditional", 0.95, notes)
            mle = np.nan
            if self._mle_exists:
                mle = estimate_averages(self.sample, effects, "mle", settings.vcov).estimate
            panels.append(Panel.beside("marginal_effects", table.attrs["method"], table, mle))
        for note in (note for test in tests for note in test.notes):
            notes.add(note)
        network = self.network
        return Summary(
            formula=" ".join(self.formula.split()),
            family=self._model.family.name,
            vcov=settings.estimator.own_errors or settings.vcov,
            interval=settings.interval,
            draws=settings.draws if settings.bootstraps else None,
            directed=network.directed,
            agents=network.size,
            pairs=remarks.count_pairs(network.observed, network),
            density=network.density,
            nobs=self.nobs,
            log_likelihood=self.log_likelihood() if self._mle_exists else None,
            bipartite=network.shape if network.bipartite else None,
            panels=tuple(panels),
            tests=tuple(tests),
            notes=tuple(notes),
            description=self._model.description,
            networks=len(network.layout),
            networks_set_aside=len(remarks.uninformative_networks(self._model, self._fit)),
            clusters=tuple(self._model.clusters),
            clustering=remarks.describe_clusters(self._model, settings),
            recommended=self.recommended,
        )

    @property
    def _mle_exists(self) -> bool:
        return self.sample.fit.status == Status.CONVERGED

    @property
    def _fit(self) -> Fit:
        return self.estimate.fit or self.sample.fit

    def _marginal_effects(self, notes: Notes) -> Sequence[Any]:
        """The same objects each time, by which the bootstrap knows that it has drawn for them."""

        def build() -> tuple[Sequence[Any], Notes]:
            return counterfactuals.marginal_effects(self._model, own := Notes()), own

        effects, remarks = self.sample.shared("marginal effects", build)
        for remark in remarks:
            notes.add(remark)
        return effects

    @serial_blas()
    def _averages(
        self, averages: Sequence[Any], target: str, level: float, notes: Notes
    ) -> pd.DataFrame:
        with notes.recording():
            estimate = self.settings.averages(self.sample, averages, target, level)
        method = self.settings.estimator.averages
        with np.errstate(all="ignore"):
            plug_in = np.array([average.value(self._fit) for average in averages])
        advice = advise(self.sample, self.settings, estimate, rules.AVERAGES, plug_in)
        if advice.recommended and not self.recommended:  # one recommendation at a time
            notes.warn(advice.sentence("For averages, use"))
        for caution in advice.cautions:
            notes.warn(caution)
        table = tidy(estimate, level)
        table.attrs["method"] = method
        return table
