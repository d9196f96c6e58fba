"""Tables 6 and 7: a zero-inflated model of trade flows. Two companions study their differences."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from simstudy.paper.cells import Cells
from simstudy.paper.comparison import published
from simstudy.paper.datasets import TRADE, trade_flows, without_agents
from simstudy.paper.empirical import by_model, zero_inflated_gravity
from simstudy.paper.evidence.convergence import corrections
from simstudy.paper.evidence.maxima import likelihoods
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.layouts import TERMS, correction_row, headings, labels, published_cell
from simstudy.paper.workspace import Workspace
from simstudy.report.tables.table_layout import Cell, Row, Table, number

COVARIATES = ("log_distance", "border", "language", "colony", "trade_agreement")
MODELS = {
    "zero": ("Zero model", COVARIATES),
    "volume": ("Volume model", (*COVARIATES, "dispersion")),
}
OTHER_STARTS = 8
LEAVE_OUT_SAMPLES = 14  # of 126, since L-BFGS takes ten times as long as Newton's method
_HEADER = labels("", "MLE", "Jackknife", "SE", "|Bias|/SE")
_NOTES = (
    "The sample is the 127 of 136 countries that do not export to every other (Santos Silva and "
    "Tenreyro 2006). Standard errors come from the information matrix. Bias is the MLE less the "
    "jackknife. The likelihood is not concave, and these estimates are at a local maximum: "
    "table6_likelihood shows a slightly higher one."
)


def _analyse(
    workspace: Workspace, analysis: Callable[..., pd.DataFrame], **settings: Any
) -> pd.DataFrame:
    flows = trade_flows(workspace.data)
    exports_to_all = (flows.links > 0).sum(axis=1) == flows.size - 1
    sample = without_agents(flows, exports_to_all)
    return workspace.analyse(analysis, sample, "zero_inflated_negative_binomial", **settings)


def compute(workspace: Workspace, designs: Sequence[str]) -> pd.DataFrame:
    cells = _analyse(workspace, zero_inflated_gravity)
    return cells[cells["design"].isin(designs)]


def _published(estimator: str) -> dict[tuple[str, str], float]:
    """Table 6's coefficients, by model and term."""
    return {
        (model, term): float(value)
        for (model, own, term, measure), value in published("table6").items()
        if (own, measure) == (estimator, "estimate")
    }


def _experiment(
    workspace: Workspace, analysis: Callable[..., pd.DataFrame], **settings: Any
) -> pd.DataFrame:
    """An analysis that takes the published MLE, by the names of our fit's parameters."""
    mle = {
        term if term == "dispersion" else f"{model}:{term}": value
        for (model, term), value in _published("mle").items()
    }
    return by_model(_analyse(workspace, analysis, published=mle, **settings))


def compute_convergence(workspace: Workspace) -> pd.DataFrame:
    count = LEAVE_OUT_SAMPLES if workspace.max_replications is None else 3
    return _experiment(workspace, corrections, count=count)


def _panels(row: Callable[[str, str], Row]) -> list[list[Row]]:
    """A panel for each model. `row(model, term)` gives the numbers."""
    panels = []
    for model, (title, terms) in MODELS.items():
        rows: list[Row] = [[TERMS[term], *row(model, term)] for term in terms]
        panels.append([headings([title], len(rows[0])), *rows])
    return panels


def layout_coefficients(cells: Cells) -> Table:
    panels = _panels(partial(correction_row, cells, ratio="abs_bias_over_se"))
    notes = (
        "A probit for no trade and a negative binomial for exports in thousands of dollars, each "
        f"with exporter and importer effects. {_NOTES}"
    )
    return Table([_HEADER], panels, notes)


def layout_effects(cells: Cells) -> Table:
    notes = (
        "Effects on the mean volume, in millions of dollars, averaged over the pairs that "
        f"trade: the derivative for distance, and the change from 0 to 1 for the rest. {_NOTES}"
    )
    rows = [
        [TERMS[term], *correction_row(cells, "average_effects", term, "abs_bias_over_se")]
        for term in COVARIATES
    ]
    return Table([_HEADER], [rows], notes)


def layout_likelihood(cells: Cells) -> Table:
    def row(design: str, term: str, measure: str = "estimate", digits: int = 3) -> Row:
        points = ("ours", "highest", "published")
        return [cells(design, point, term, measure, digits=digits) for point in points]

    def effect(term: str) -> Row:
        printed = published_cell("table7", "average_effects", "mle", term, "estimate")
        return [TERMS[term], *row("average_effects", term, digits=1), printed]

    heights: list[Row] = [
        [Cell("Log-likelihood"), *row("volume", "", "log_likelihood", digits=0), Cell()],
        [Cell("Less our fit's"), *row("volume", "", "gain"), Cell()],
    ]
    panels: list[list[Row]] = [
        heights,
        *_panels(lambda model, term: [*row(model, term), Cell()]),
        [headings(["Average effects"], 5), *map(effect, COVARIATES)],
    ]
    notes = (
        "Three points of the likelihood of Table 6. Our fit is the maximum that Tables 6 and 7 "
        f"use. Highest found is the best of it and {OTHER_STARTS} other starts, in each of which "
        "one country's effect in the zero model is minus infinity; a higher maximum may exist. "
        "The third point holds the coefficients at their published values, and maximises over the "
        "effects. The last column is the paper's Table 7."
    )
    header = labels("", "Our fit", "Highest found", "At the paper's", "Published")
    return Table([header], panels, notes)


def layout_convergence(cells: Cells) -> Table:
    def row(model: str, term: str) -> Row:
        printed = _published("jackknife")[model, term] - _published("mle")[model, term]
        methods = ("newton", "from_ours", "from_published")
        return [number(printed), *(cells.with_error(model, m, term, "correction") for m in methods)]

    header = [
        [*labels("", "", ""), *headings(["L-BFGS, with the full fit at"], 2)],
        labels("", "Published", "Ours", "Our maximum", "The paper's MLE"),
    ]
    notes = (
        "The jackknife less the MLE. This is 125 times the gap between the full fit and the mean "
        "leave-out fit, so an error of 0.004 in that mean moves it by 0.5. In the last two columns "
        "SciPy's L-BFGS-B, at its default settings, makes the leave-out fits, starting from the "
        "full fit. If that is short of the maximum they go on climbing, and the jackknife takes "
        f"the climb for bias. L-BFGS fitted {cells.frame['replications'].max():.0f} evenly spaced "
        "samples of the 126, and brackets hold the standard error from using only those. Where "
        "it stops also depends on the processor's rounding. We do not know which optimiser the "
        "paper used."
    )
    return Table(header, _panels(row), notes)


EXHIBITS = [
    TableExhibit(
        "table6",
        "Zero-inflated model: coefficients",
        cost=30,
        compute=partial(compute, designs=["zero", "volume"]),
        layout=layout_coefficients,
        needs=(TRADE,),
    ),
    TableExhibit(
        "table7",
        "Zero-inflated model: average effects",
        cost=30,
        compute=partial(compute, designs=["average_effects"]),
        layout=layout_effects,
        needs=(TRADE,),
    ),
    TableExhibit(
        "table6_likelihood",
        "Zero-inflated model: the likelihood at our coefficients and at the published ones",
        cost=31,
        compute=partial(_experiment, analysis=likelihoods, tries=OTHER_STARTS),
        layout=layout_likelihood,
        needs=(TRADE,),
    ),
    TableExhibit(
        "table6_convergence",
        "Zero-inflated model: the correction when the fits stop early",
        cost=32,
        compute=compute_convergence,
        layout=layout_convergence,
        needs=(TRADE,),
    ),
]
