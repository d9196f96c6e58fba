"""`simstudy.fit`: a formula and a table in, a result out."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from simstudy.advice import Recommendation, Settings, advise
from simstudy.errors import InputError, check_choice, check_integer, warn
from simstudy.estimators import Sample
from simstudy.estimators.inference.intervals import DRAWS
from simstudy.families import Family, find_family
from simstudy.model.assembly.clusters import cluster_numbers
from simstudy.model.assembly.dataset import assemble, list_pairs
from simstudy.model.assembly.estimable import Model, build_model
from simstudy.model.formula.parsing import Formula, parse_formula
from simstudy.model.formula.pointers import explains_arguments
from simstudy.model.matching.joining import read_sources
from simstudy.model.matching.pairs import Pairs
from simstudy.model.matching.sources import Sources
from simstudy.model.notes import Notes
from simstudy.model.reading.formats import is_path
from simstudy.model.reading.raw_table import Request
from simstudy.model.results import plausibility, remarks
from simstudy.model.results.result import Result
from simstudy.model.structure import Structure
from simstudy.network import Network
from simstudy.solver import Status
from simstudy.threads import serial_blas


@explains_arguments
@serial_blas()
def fit(
    formula: str,
    data: Any,
    *,
    family: str | Family = "probit",
    method: str = "weighted_jackknife",
    vcov: str = "dyadic",
    interval: str = "wald",
    draws: int = DRAWS,
    directed: bool = True,
    bipartite: bool = False,
    agents: Any = None,
    missing: str = "refuse",
    self_links: str = "refuse",
    where: str | None = None,
    cluster: str | Sequence[str] | None = None,
    leave_out: int = 1,
    relabelings: int = 1,
    seed: int = 0,
    encoding: str | None = None,
    decimal: str | None = None,
    n_jobs: int = 1,
    progress: Callable[[str, int, int], None] | None = None,
) -> Result:
    """Fit a model with sender and receiver effects, and correct its bias.

    Args:
        formula: as in "y ~ x1 + log(x2) + same(group) | sender + receiver". It is run as Python.
            For several networks or periods, end it as in "| sender^village + receiver^village".
        data: a row for each pair, in a data frame or a file; or a networkx graph or its file; or
            matrices or their files by name. Only a table of pairs needs the bar and the ids.
        family: a built-in family's name, or a `Family`.
        method: "mle" or the name of a bias correction.
        vcov: "dyadic" clusters by pair of agents; "dyadic_hc3" also corrects for leverage;
            "information" trusts the likelihood.
        interval: "wald" takes intervals and p-values from the normal distribution; "bootstrap"
            takes them from networks that are drawn from the fitted model.
        draws: how many networks the bootstrap draws.
        directed: if false, each pair may be listed once.
        bipartite: senders and receivers are different agents, even where their ids coincide.
        agents: a frame or file of agents' attributes, for `same(x)` and `absdiff(x)`.
        missing: "refuse" incomplete data, "omit" the pairs that are not observed, read them as
            "zero", or "drop_agents".
        self_links: "refuse", "drop" or "keep" the pairs of an agent with itself.
        where: a condition that chooses the rows to use, as in "year == 2010".
        cluster: a column, or a list of two, by which to cluster the standard errors. Without it,
            a cluster is a pair of agents, in both directions and in every network where it recurs.
        leave_out: how many diagonals each of the jackknife's subsamples leaves out.
        relabelings: how many orders of the agents the jackknife averages over.
        seed: for relabelings, the split jackknife and the bootstrap.
        encoding: a text file's encoding, where it cannot be detected.
        decimal: "." or ",", where a file leaves its decimal mark in doubt.
        n_jobs: how many cores to use; -1 uses all.
        progress: called as `progress(label, done, total)` during long loops.

    Returns:
        The fitted model. Print it, and see its `recommended` for sounder settings.

    Examples:
        >>> import simstudy
        >>> from simstudy.model import example_data
        >>> result = simstudy.fit("link ~ log_distance | sender + receiver", example_data())
        >>> list(result.tidy().columns)
        ['estimate', 'std_error', 'statistic', 'p_value', 'conf_low', 'conf_high']
        >>> result.recommended
        {}
    """
    settings = Settings(method, vcov, interval, draws, leave_out, relabelings)
    structure = Structure(directed, bipartite, missing, self_links, where, cluster)
    if structure.clusters and not settings.clusters_errors:
        raise InputError(
            "These standard errors cannot be clustered. Remove ",
            {"cluster": cluster},
            ", or use ",
            {"vcov": "dyadic"} if "vcov" in settings.used else {"method": "weighted_jackknife"},
            ".",
        )
    check_choice("decimal", decimal or ".", (".", ","))
    check_integer("seed", seed, 0)
    if n_jobs != -1:
        check_integer("n_jobs (or -1 for all cores)", n_jobs, 1)
    if progress and not callable(progress):
        raise InputError(f"progress must be a function of (label, done, total), not {progress!r}.")

    notes = Notes()
    request = Request((), encoding=encoding, decimal=decimal)
    parsed, family = parse_formula(formula), find_family(family)
    sources = read_sources(parsed, data, agents, structure, request, notes)
    model, rows = _model(parsed, sources, structure, family, settings), _row_labels(data, sources)
    del sources
    pa.default_memory_pool().release_unused()  # else a large file's cells stay with the process
    remarks.describe_network(model, notes)
    plausibility.warn_of_rounding(model.network, notes)
    plausibility.warn_of_outliers(model.network, notes)
    sample = Sample(model.network, model.family, seed=seed, n_jobs=n_jobs, progress=progress)
    return _estimate(formula, model, sample, settings, rows, notes)


def _model(
    formula: Formula, sources: Sources, structure: Structure, family: Family, settings: Settings
) -> Model:
    pairs = list_pairs(formula, sources, structure)
    settings.estimator.check(family, pairs.layout.largest)
    dataset = assemble(formula, sources, pairs, structure, family)
    blank = partial(_blank, formula=formula, sources=sources, structure=structure)
    return build_model(dataset, formula, structure, family, blank, sources.notes)


def _blank(pairs: Pairs, formula: Formula, sources: Sources, structure: Structure) -> Network:
    """Its agents go by their ids, so that a pair which recurs is known for one."""
    clusters = tuple(cluster_numbers(name, pairs, sources, formula) for name in structure.clusters)
    ids = pairs.ids[: pairs.first_receiver or None], pairs.ids[pairs.first_receiver :]
    kind = pairs.directed, structure.keeps_self_links, pairs.bipartite
    return Network.blank(pairs.layout, *ids, *kind, clusters)


def _row_labels(data: Any, sources: Sources) -> pd.Index | None:
    """A file's rows count from 0 and not by line, to align with the frame that pandas reads."""
    if sources.matrices:
        return None
    rows = sources.table.frame.index
    return pd.RangeIndex(len(rows)) if is_path(data) and rows.nlevels == 1 else rows


def _estimate(
    formula: str,
    model: Model,
    sample: Sample,
    settings: Settings,
    rows: pd.Index | None,
    notes: Notes,
) -> Result:
    separated = sample.fit.status == Status.SEPARATED
    if separated and settings.estimator.needs_mle:
        raise remarks.refuse_separation(model, sample.fit)
    if separated:
        notes.warn(f"{remarks.separation(model, sample.fit)} The penalty keeps this one finite.")
    remarks.describe_removed(model, sample.fit, notes)
    remarks.describe_settings(model, settings, notes)

    estimate = settings.coefficients(sample)
    plausibility.refuse_impossible(estimate, sample.fit, settings.estimator)
    remarks.describe_rare_terms(estimate, model.network, notes)
    advice = advise(sample, settings, estimate)
    if advice.recommended:
        warn(advice.sentence(), category=Recommendation)
        notes.insert(0, advice.sentence())
    for caution in advice.cautions:
        notes.warn(caution)
    if settings.bootstraps:
        with notes.recording():
            estimate = settings.coefficients(sample, level=0.95)
    return Result(formula, settings, model, sample, estimate, advice.recommended, rows, notes)
