"""`simstudy.fit`: a formula and a table in, a result out."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import pyarrow as pa

from simstudy.errors import InputError, check_choice, check_integer
from simstudy.estimators import Sample, advice
from simstudy.estimators.inference.intervals import DRAWS
from simstudy.families import Family, find_family
from simstudy.model.assembly.dataset import assemble, list_pairs
from simstudy.model.assembly.estimable import Model, build_model
from simstudy.model.formula.parsing import parse_formula
from simstudy.model.matching.sources import Sources, read_sources
from simstudy.model.notes import Notes, counted
from simstudy.model.reading.formats import is_path
from simstudy.model.reading.raw_table import Request
from simstudy.model.results import cautions, plausibility
from simstudy.model.results.procedure import Settings
from simstudy.model.results.result import Result
from simstudy.model.structure import Structure
from simstudy.solver import Status
from simstudy.threads import serial_blas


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
        leave_out: how many diagonals each of the jackknife's subsamples leaves out.
        relabelings: how many orders of the agents the jackknife averages over.
        seed: for relabelings, the split jackknife and the bootstrap.
        encoding: a text file's encoding, where it cannot be detected.
        decimal: "." or ",", where a file leaves its decimal mark in doubt.
        n_jobs: how many cores to use; -1 uses all.
        progress: called as `progress(label, done, total)` during long loops.
    """
    settings = Settings(formula, method, vcov, interval, draws, leave_out, relabelings)
    structure = Structure(directed, bipartite, missing, self_links)
    check_choice("decimal", decimal or ".", (".", ","))
    check_integer("seed", seed, 0)
    if n_jobs != -1:
        check_integer("n_jobs (or -1 for all cores)", n_jobs, 1)
    if progress and not callable(progress):
        raise InputError(f"progress must be a function of (label, done, total), not {progress!r}.")

    notes = Notes()
    request = Request((), encoding=encoding, decimal=decimal)
    model, rows = _prepare(settings, data, agents, find_family(family), structure, request, notes)
    pa.default_memory_pool().release_unused()  # else a large file's cells stay with the process
    cautions.describe_network(model, notes)
    cautions.warn_of_rounding(model, notes)
    plausibility.warn_of_outliers(model.network, notes)
    sample = Sample(model.network, model.family, seed=seed, n_jobs=n_jobs, progress=progress)
    return _estimate(model, sample, settings, rows, notes)


def _prepare(
    settings: Settings,
    data: Any,
    agents: Any,
    family: Family,
    structure: Structure,
    request: Request,
    notes: Notes,
) -> tuple[Model, pd.Index | None]:
    """The model, and the labels of the table's rows. The table is freed before any fitting."""
    formula = parse_formula(settings.formula)
    sources = read_sources(formula, data, agents, structure, request, notes)
    pairs = list_pairs(formula, sources, structure)
    settings.estimator.check(family, max(map(len, pairs.axes)))
    dataset = assemble(formula, sources, pairs, structure, family)
    keep = structure.keeps_self_links
    return build_model(dataset, formula, family, keep, notes), _row_labels(data, sources)


def _row_labels(data: Any, sources: Sources) -> pd.Index | None:
    """A file's rows count from 0 and not by line, to align with the frame that pandas reads."""
    if sources.matrices:
        return None
    rows = sources.table.frame.index
    return pd.RangeIndex(len(rows)) if is_path(data) and rows.nlevels == 1 else rows


def _estimate(
    model: Model, sample: Sample, settings: Settings, rows: pd.Index | None, notes: Notes
) -> Result:
    method, vcov = settings.method, settings.vcov
    separated = sample.fit.status == Status.SEPARATED
    if separated and settings.estimator.needs_mle:
        raise cautions.refuse_separation(model, sample.fit)
    if separated:
        notes.warn(f"{cautions.separation(model, sample.fit)} The penalty keeps it finite.")
    cautions.describe_removed(model, sample.fit, notes)
    cautions.describe_maximum(sample.fit, notes)
    if vcov == "information" and (misfit := cautions.poisson_misfit(model, sample.fit)):
        notes.warn(
            f'The standard errors assume a Poisson variance, but {misfit}. Use vcov="dyadic".'
        )

    estimate = settings.coefficients(sample)
    cautions.describe_extension(model.network, method, notes)
    if "leave_out" in settings.used:
        cautions.describe_sets(model.network, notes)
    if (settings.leave_out, settings.relabelings) != (1, 1):
        notes.add(
            f"Leave-out samples lack up to {counted(settings.leave_out, 'diagonal')} each, in "
            f"{counted(settings.relabelings, 'order')} of the agents."
        )
    cautions.warn_of_separated_subsamples(estimate, "coefficients", method, model, notes)
    plausibility.check_correction(estimate, sample.fit, method, notes)
    for line in advice(sample, estimate, method, vcov, settings.interval):
        notes.warn(line)
    if settings.bootstraps:
        with notes.recording():
            estimate = settings.coefficients(sample, level=0.95)
        cautions.describe_bootstrap(model, settings.draws, notes)
    return Result(settings, model, sample, estimate, rows, notes)
