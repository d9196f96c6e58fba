"""A fit's summary, as text, HTML, CSV and JSON."""

import html
import json
import math
import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from simstudy.arrays import Floats
from simstudy.escaping import safe_csv
from simstudy.estimators import METHODS
from simstudy.model.results.tidy import TestResult

Grid = list[list[str]]  # a header, then rows; the first column holds names

_WIDTH = 100
_HEADINGS = {
    "mle": "MLE",
    "estimate": "Estimate",
    "std_error": "SE",
    "bias_over_se": "Bias/SE",
    "statistic": "z",
    "p_value": "p",
    "conf_low": "2.5%",
    "conf_high": "97.5%",
}


@dataclass(frozen=True, eq=False)
class Panel:
    """A tidy table with two more columns: `mle`, and `bias_over_se` = (MLE − estimate) / SE."""

    section: str
    method: str
    table: pd.DataFrame

    @classmethod
    def beside(cls, section: str, method: str, table: pd.DataFrame, mle: Floats | float) -> "Panel":
        bias = (mle - table["estimate"]) / table["std_error"]
        return cls(section, method, table.assign(mle=mle, bias_over_se=bias))

    @property
    def title(self) -> str:
        method = method_name(self.method)
        if self.section == "coefficients":
            return f"Coefficients ({method})"
        how = method if self.method == "jackknife" else f"plug-in at the {method} fit"
        return f"Average marginal effects ({how})"


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    formula: str
    family: str
    vcov: str
    interval: str
    draws: int | None  # behind bootstrap intervals
    directed: bool
    agents: int
    pairs: int
    density: float
    panels: tuple[Panel, ...]
    tests: tuple[TestResult, ...]
    notes: tuple[str, ...]
    nobs: int  # the pairs that bear on the estimates
    log_likelihood: float | None  # at the MLE, if there is one
    bipartite: tuple[int, int] | None  # the numbers of senders and of receivers, if they are others
    description: str = ""  # of what was read: the layout, the ids and the number of links
    networks: int = 1
    networks_set_aside: int = 0  # since no pair in them bears on the coefficients
    clusters: tuple[str, ...] = ()  # the columns that the user chose
    clustering: str = ""  # a sentence, unless the standard errors are simply by dyad
    recommended: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        blocks = [
            "\n".join([self.formula, *self.facts(), *textwrap.wrap(self.description, _WIDTH)])
        ]
        blocks += [f"{title}\n{_aligned(grid)}" for title, grid in self.grids().items() if grid[1:]]
        notes = [
            textwrap.fill(note, _WIDTH, initial_indent="- ", subsequent_indent="  ")
            for note in self.remarks()
        ]
        return "\n\n".join(filter(None, [*blocks, "\n".join(notes)]))

    def _repr_html_(self) -> str:
        parts = [f"<p><code>{html.escape(self.formula)}</code></p>"]
        parts += [f"<p>{html.escape(' '.join([*self.facts(), self.description]).strip())}</p>"]
        for title, (header, *rows) in self.grids().items():
            table = pd.DataFrame(rows, columns=header).to_html(index=False, escape=True)
            parts += [f"<p><b>{html.escape(title)}</b></p>", table]
        parts += [f"<p>{html.escape(note)}</p>" for note in self.remarks()]
        # Jupyter would read a pair of dollar signs in a name as mathematics.
        return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])

    def to_csv(self) -> str:
        """A row for each coefficient, marginal effect and test, with every digit."""
        tables = [p.table.assign(section=p.section, method=p.method) for p in self.panels]
        for test in self.tests:
            row = pd.DataFrame([_numbers(test)]).drop(columns="bootstrap")
            tables.append(row.set_index("name").assign(section="tests"))
        return safe_csv(pd.concat(tables).rename_axis("term"), index=True)

    def to_json(self) -> str:
        content: dict[str, Any] = {k: v for k, v in vars(self).items() if k != "panels"}
        content["tests"] = [_finite(_numbers(test)) for test in self.tests]
        for panel in self.panels:
            rows = panel.table.reset_index().assign(method=panel.method).to_dict("records")
            content[panel.section] = [_finite(row) for row in rows]
        return json.dumps(_finite(content), indent=2)

    def facts(self) -> list[str]:
        kind = "directed" if self.directed else "undirected"
        size = f"{self.agents:,} agents, {self.pairs:,} {kind} pairs"
        if self.bipartite:
            size = "{:,} senders, {:,} receivers, {:,} pairs".format(*self.bipartite, self.pairs)
        if self.networks > 1:
            aside = f" ({self.networks_set_aside:,} set aside)" * bool(self.networks_set_aside)
            size = f"{self.networks:,} networks{aside}, {size}"
        intervals = f" Intervals and p: bootstrap, {self.draws:,} draws." if self.draws else ""
        errors = self.vcov.replace("dyadic", "clustered") if self.clusters else self.vcov
        likelihood = []
        if self.log_likelihood is not None:
            used = f", from {self.nobs:,} of the pairs" * (self.nobs < self.pairs)
            likelihood = [f"Log-likelihood at the MLE: {self.log_likelihood:,.2f}{used}."]
        return [
            f"Family: {self.family}. Standard errors: {errors}.{intervals}",
            f"{size}, density {self.density:.3g}.",
            *likelihood,
            *filter(None, [self.clustering]),
        ]

    def remarks(self) -> list[str]:
        legend = ["Bias/SE is the MLE less the estimate, in standard errors."]
        corrected = self.panels[0].method != "mle" and not self.panels[0].table.empty
        return [*legend * corrected, *self.notes]

    def grids(self) -> dict[str, Grid]:
        """Each table's printed cells, by its title."""
        grids = {}
        for panel in self.panels:
            shown = [
                c for c in _HEADINGS if panel.method != "mle" or c not in ("mle", "bias_over_se")
            ]
            grids[panel.title] = [["", *(_HEADINGS[column] for column in shown)]] + [
                [str(term), *(_cell(column, row[column], row["std_error"]) for column in shown)]
                for term, row in panel.table.iterrows()
            ]
        shown = ["estimate", "std_error", "statistic", "p_value"]
        for test in self.tests:
            errors = f"{test.bootstrap:,} bootstrap draws" if test.bootstrap else "formula"
            title = f"Specification tests ({method_name(test.method)}; SE by {errors})"
            grid = grids.setdefault(title, [["", *(_HEADINGS[column] for column in shown)]])
            grid.append([test.name, *(_cell(c, getattr(test, c), test.std_error) for c in shown)])
        return grids


def method_name(method: str) -> str:
    return METHODS[method].title if method in METHODS else method.replace("_", " ")


def _cell(column: str, value: float, std_error: float) -> str:
    """Three decimals, or as many as show two digits of the standard error."""
    if not math.isfinite(value):
        return str(value) if math.isinf(value) and column.startswith("conf") else "-"
    if column == "p_value":
        return "<0.001" if value < 0.0005 else f"{value:.3f}"
    if column in ("statistic", "bias_over_se"):
        return f"{value:z.{2 if column == 'statistic' else 3}f}"
    if not 1e-5 <= std_error < 1e5:
        return f"{value:.3e}"
    return f"{value:z.{max(3, 1 - math.floor(math.log10(std_error)))}f}"


def _aligned(grid: Grid) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*grid, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in grid
    )


def _numbers(test: TestResult) -> dict[str, Any]:
    """Its notes are among the summary's."""
    return {name: value for name, value in asdict(test).items() if name != "notes"}


def _finite(row: dict[Any, Any]) -> dict[Any, Any]:
    """JSON has no NaN."""
    return {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}
