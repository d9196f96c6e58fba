"""A stored study, opened for reading."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import nan
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.errors import InputError, SimstudyWarning, check_choice
from simstudy.escaping import safe_csv
from simstudy.files import write_if_changed
from simstudy.messages import Message
from simstudy.study.analysis.main_measures import as_html
from simstudy.study.analysis.matching import against
from simstudy.study.analysis.measures import rate
from simstudy.study.analysis.performance import OwnMeasures, compare, summarise
from simstudy.study.analysis.planning import replications_for
from simstudy.study.analysis.published import Published, read_published
from simstudy.study.analysis.replay import Replay, replay
from simstudy.study.definition.cases import Study, case_title
from simstudy.study.storage import manifest, store

NO_FINITE_MLE = Message(
    "No draw has a finite MLE, so none is left by ", {"mle_exists": True}, ". Leave that out."
)


@dataclass(frozen=True, eq=False)
class Results:
    """The stored replications of one study, as `simstudy.run` and `simstudy.load` return them.

    They are read when first asked for. A notebook shows the main measures as a table.

    Attributes:
        directory: the folder that holds the study.
        name: the study's name in that folder.

    Examples:
        >>> import simstudy
        >>> results = simstudy.run("probit", ["mle"], 2, grid={"n": [20, 30]}, n_jobs=1)
        >>> results.swept, len(results.cases), len(results.estimates)
        (('n',), 2, 4)
    """

    directory: Path
    name: str
    _record: manifest.Record = field(repr=False)
    _study: Study | None = field(default=None, repr=False)

    @property
    def config(self) -> dict[str, Any] | None:
        """The resolved config, unless the study was defined in Python."""
        return self._record["config"]

    @property
    def versions(self) -> dict[str, str]:
        """The versions of simstudy, Python and the numerical packages at the latest run."""
        return self._record["versions"]

    @property
    def swept(self) -> tuple[str, ...]:
        """The parameters that vary between cases. Each is a column of every frame."""
        return tuple(dict.fromkeys(n for case in self._record["cases"] for n in case["parameters"]))

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """One row for each case, replication, estimator and term."""
        labels = self._labels.loc[self._rows["case"]].reset_index(drop=True)
        columns = [labels[["design"]], self._rows.drop(columns="case"), labels[list(self.swept)]]
        return pd.concat(columns, axis=1)

    @cached_property
    def cases(self) -> pd.DataFrame:
        """One row a case: its size, its mean density, and the share of draws with no finite MLE."""
        facts = {}
        for number, draws in self._rows.drop_duplicates(["case", "replication"]).groupby("case"):
            exists = draws.dropna(subset="agents")["mle_exists"].to_numpy()  # those drawn
            no_mle, mcse = rate(~exists) if len(exists) else (nan, nan)
            facts[number] = {
                "seed": self._record["cases"][number]["seed"],
                "replications": len(draws),
                **draws[["agents", "network_density"]].mean(),
                "no_mle": no_mle,
                "no_mle_mcse": mcse,
            }
        frame = pd.DataFrame.from_dict(facts, orient="index")
        return self._labels.join(frame, how="inner").reset_index(drop=True)

    def summary(
        self, mle_exists: bool = False, level: float = 0.95, measures: OwnMeasures | None = None
    ) -> pd.DataFrame:
        """Every performance measure, with its Monte Carlo standard error.

        Args:
            mle_exists: count only the draws whose MLE is finite.
            level: the level of the intervals. The tests have the size 1 − level.
            measures: further measures by name, each a function from one estimator's rows of
                `estimates`, for one case and term, to a number.

        Returns:
            One row for each case, estimator, term and measure. A term with no true value has
            only its `mean`. Any other has its `bias` in place of that.

        Examples:
            >>> import simstudy
            >>> results = simstudy.run("probit", ["mle"], replications=5, n_jobs=1)
            >>> results.summary().set_index("measure").loc["bias", "replications"].item()
            5
        """
        return summarise(self._counted(mle_exists), self.swept, level, measures)

    def compare(
        self,
        baseline: str,
        mle_exists: bool = False,
        level: float = 0.95,
        measures: OwnMeasures | None = None,
    ) -> pd.DataFrame:
        """Each other estimator's measures less those of `baseline`, with paired errors.

        Both are taken over the replications that both can count, and only for the cases and
        terms that both have.

        Args:
            baseline: the label of the estimator to subtract.
            mle_exists: count only the draws whose MLE is finite.
            level: the level of the intervals.
            measures: further measures by name, as in `summary`.

        Returns:
            A frame with the columns of `summary`.

        Examples:
            >>> import simstudy
            >>> results = simstudy.run("probit", ["mle", "analytical"], replications=5, n_jobs=1)
            >>> set(results.compare("mle")["estimator"])
            {'analytical'}
        """
        check_choice("baseline", baseline, self.estimates["estimator"].unique())
        return compare(self._counted(mle_exists), baseline, self.swept, level, measures)

    def against(
        self, published: Published, mle_exists: bool = False, measures: OwnMeasures | None = None
    ) -> pd.DataFrame:
        """A verdict on each value that a paper published for this study.

        Args:
            published: a CSV or Excel file, or a data frame, with the columns `estimator`,
                `measure`, `published` and `replications`, the paper's count. It may have `level`,
                `term`, `design` and any setting. Each row must match exactly one result.
            mle_exists: count only the draws whose MLE is finite, as some papers do.
            measures: further measures by name, as in `summary`.

        Returns:
            The rows in their order, with our value as `reproduced`, its `mcse`, the gap `z` in
            standard errors, the `verdict`, and the `allowance`: the largest gap that would pass.

        Examples:
            >>> import pandas as pd, simstudy
            >>> results = simstudy.run("probit", ["mle"], replications=5, n_jobs=1)
            >>> cell = {"estimator": "mle", "measure": "median", "published": "3.00"}
            >>> results.against(pd.DataFrame([cell]).assign(replications=1000))["verdict"].item()
            'differs'
        """
        cases, estimates = self._record["cases"], self._counted(mle_exists)
        if estimates.empty:
            raise InputError(NO_FINITE_MLE)
        return against(read_published(published), estimates, cases, self.name, measures)

    def replications_needed(
        self, measure: str, mcse: float, baseline: str | None = None
    ) -> pd.DataFrame:
        """How many replications would bring a measure's Monte Carlo error down to `mcse`.

        These replications give that error only roughly, so the answer is for the largest
        variance within their 95% interval.

        Args:
            measure: the name of a built-in measure.
            mcse: the Monte Carlo standard error that is wanted.
            baseline: an estimator's label, to plan for the paired differences from it.

        Returns:
            The measure's rows of `summary()`, or of `compare(baseline)`, with a column `needed`.
            That is empty where these replications show no error to scale.

        Examples:
            >>> import simstudy
            >>> results = simstudy.run("probit", ["mle"], replications=5, n_jobs=1)
            >>> plan = results.replications_needed("coverage", mcse=0.01)
            >>> int(plan["needed"].item()) > 475  # what a rate known to be 0.95 would need
            True
        """
        if not (isinstance(mcse, Real) and mcse > 0):
            raise InputError(f"mcse must be a positive number, such as 0.005, not {mcse!r}.")
        rows = self.summary() if baseline is None else self.compare(baseline)
        check_choice("measure", measure, rows["measure"].unique())
        rows = rows[rows["measure"] == measure].reset_index(drop=True)
        return rows.assign(needed=replications_for(rows, mcse, paired=baseline is not None))

    def replay(self, replication: int, /, **where: Any) -> list[Replay]:
        """Compute one replication again, in this process.

        Args:
            replication: its number, counted from 0.
            **where: values of `design` or of swept settings, which choose the cases.

        Returns:
            The replication of each case that matches: its `draw`, its `estimates`, its `errors`,
            and whether it `matches` the stored rows.

        Examples:
            >>> import simstudy
            >>> results = simstudy.run("probit", ["mle"], 2, grid={"n": [20, 30]}, n_jobs=1)
            >>> (again,) = results.replay(1, n=30)
            >>> again.matches, again.draw.network.size
            (True, 30)
        """
        return replay(self.directory, self._record, self._study, replication, where)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        return as_html(self.name, self.summary(), self.swept)

    def _counted(self, mle_exists: bool) -> pd.DataFrame:
        return self.estimates[self.estimates["mle_exists"]] if mle_exists else self.estimates

    @property
    def _labels(self) -> pd.DataFrame:
        cases = self._record["cases"]
        return pd.DataFrame([{"design": case["label"], **case["parameters"]} for case in cases])

    @cached_property
    def _rows(self) -> pd.DataFrame:
        cases = self._record["cases"]
        frames = [_case_rows(self.directory, case).assign(case=k) for k, case in enumerate(cases)]
        rows = pd.concat(frames, ignore_index=True)
        if rows.empty:
            others = [name for name in manifest.read_studies(self.directory) if name != self.name]
            raise InputError(
                f"{self.directory} holds no replication of {self.name!r} yet. Run that study first"
                + (f", or open another: {', '.join(others)}." if others else ".")
            )
        for message in _cautions(rows, cases):
            warnings.warn(f"{self.name}: {message}", SimstudyWarning, stacklevel=3)
        return rows


def load(directory: str | PathLike[str], study: str | None = None) -> Results:
    """Open stored results, without the plug-ins or the version that made them.

    Args:
        directory: the `output_dir` of a run.
        study: the study's name, where the folder holds several.

    Returns:
        The study's results. An unfinished study opens too, and warns when its rows are read.

    Examples:
        >>> import simstudy
        >>> results = simstudy.run("probit", ["mle"], replications=2, n_jobs=1)
        >>> len(simstudy.load(results.directory).estimates)
        2
    """
    folder = store.folder_named(directory)
    return Results(folder, *manifest.find_study(folder, study))


def write_summaries(results: Results, directory: Path) -> None:
    """Write the summary over all replications, and over those in which the MLE exists."""
    for name, mle_exists in {"summary.csv": False, "summary_mle_exists.csv": True}.items():
        write_if_changed(directory / name, safe_csv(results.summary(mle_exists)))


def _case_rows(directory: Path, case: manifest.Record) -> pd.DataFrame:
    stored = store.read_rows(directory, case["key"]).to_pandas()
    stored = stored[stored["replication"] < case["replications"]]
    stored = stored.drop_duplicates(["replication", "estimator", "term"])  # folders merged by hand
    stored = stored.sort_values("replication", kind="stable")
    parts = [
        _spread_failures(stored[stored["estimator"] == entry["fingerprint"]]).assign(
            estimator=label
        )
        for label, entry in case["estimators"].items()
    ]
    return pd.concat(parts).sort_values("replication", kind="stable")


def _spread_failures(rows: pd.DataFrame) -> pd.DataFrame:
    """An exception is stored with no term: repeat it for each term that the estimator has."""
    raised = rows["term"] == ""
    if raised.all() or not raised.any():
        return rows
    terms = rows.loc[~raised, "term"].unique()
    return pd.concat([rows[~raised], *(rows[raised].assign(term=term) for term in terms)])


def _cautions(rows: pd.DataFrame, cases: list[manifest.Record]) -> Iterator[str]:
    """What a reader of the rows must know: that some are missing, failed or came with a warning."""
    attempt = ["case", "replication", "estimator"]
    wanted = sum(case["replications"] * len(case["estimators"]) for case in cases)
    if (stored := len(rows.drop_duplicates(attempt))) < wanted:
        yield f"only {stored:,} of {wanted:,} estimates are stored. Run it again to finish it."
    for verb, column in {"failed": "error", "warned": "warnings"}.items():
        affected = rows[rows[column] != ""].drop_duplicates(attempt)
        for estimator, found in affected.groupby("estimator", sort=False):
            total = sum(case["replications"] for case in cases if estimator in case["estimators"])
            first = found.iloc[0]
            case = cases[first["case"]]
            yield (
                f"{estimator} {verb} in {len(found):,} of {total:,} replications, first in number "
                f"{first['replication']} of {case_title(case['label'], case['parameters'])!r}: "
                f"{first[column]}"
            )
