"""Tables 8 and 9: logit estimators, when the links follow a probit and when they follow a logit."""

from functools import partial

import pandas as pd

from simstudy.paper.cells import Cells, measured
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.layouts import (
    HOMOPHILY_NOTE,
    MOMENTS,
    REGIMES,
    REJECTION_NOTE,
    STOPPING_NOTE,
    four_regimes,
    headings,
    labels,
    published_cell,
    regime_label,
)
from simstudy.paper.workspace import Workspace
from simstudy.report.names import MEASURE_NAMES, estimator_name
from simstudy.report.tables.table_layout import Cell, Row, Table
from simstudy.study.analysis.performance import summarise

ESTIMATORS = ("mle", "jackknife", "weighted_jackknife", "conditional_logit")
_TARGETS = ("exact", "simulated")
_AGAINST_TARGET = ("bias", "rejection")


def layout(cells: Cells, model: str) -> Table:
    notes = (
        f"{HOMOPHILY_NOTE} {model} {REJECTION_NOTE} The conditional logit uses the variance of "
        f"Jochmans (2018). {STOPPING_NOTE} {cells.sampling_note()}"
    )
    return four_regimes(cells, ESTIMATORS, "x", MOMENTS, notes)


def compute_target(workspace: Workspace) -> pd.DataFrame:
    """Table 8's draws, measured against each of two targets. The term names the target."""
    rows = workspace.simulate("table8").estimates
    large = workspace.simulate("table8_target").estimates.groupby("design")["estimate"]
    targets = {
        "exact": rows.groupby("design")["truth"].first().to_frame("value"),
        "simulated": large.agg(value="mean", mcse="sem"),
    }
    parts = []
    for term, target in targets.items():
        against = rows.assign(truth=rows["design"].map(target["value"]), term=term)
        own = target.reset_index().assign(estimator="", term=term, measure="target")
        parts += [summarise(against), own]
    return pd.concat(parts)


def layout_target(cells: Cells) -> Table:
    def panel(regime: str) -> list[Row]:
        targets = [cells.with_error(regime, "", term, "target") for term in _TARGETS]
        rows: list[Row] = [
            [regime_label(regime, 7)],
            [Cell("Target"), *targets, *labels(*[""] * 4)],
        ]
        for estimator in ESTIMATORS:
            row = [Cell(estimator_name(estimator))]
            for measure in _AGAINST_TARGET:
                row += [cells(regime, estimator, term, measure) for term in _TARGETS]
                row += [published_cell("table8", regime, estimator, "x", measure)]
            rows.append(row)
        return rows

    header = [
        [Cell(), *headings((MEASURE_NAMES[measure] for measure in _AGAINST_TARGET), 3)],
        labels("", *["Exact", "Simulated", "Published"] * 2),
    ]
    notes = (
        "The draws of Table 8, against two targets. The exact one maximises the expected logit "
        "likelihood, as the paper's text says. The simulated one is the mean logit MLE in networks "
        "of 500 agents whose effects have the same range, with its Monte Carlo error in brackets. "
        "It keeps some of the MLE's bias. It was tried because it fits the published biases, and "
        f"the paper does not mention it. {STOPPING_NOTE} {cells.sampling_note()}"
    )
    return Table(header, [panel(regime) for regime in REGIMES], notes)


EXHIBITS = [
    TableExhibit(
        "table8",
        "Logit estimators, misspecified",
        cost=25,
        compute=lambda workspace: measured(workspace.simulate("table8")),
        layout=partial(
            layout,
            model="Links follow a probit model, and the true value is taken to be the coefficient "
            "that maximises the expected logit likelihood.",
        ),
    ),
    TableExhibit(
        "table8_target",
        "Logit estimators, misspecified, against a simulated target",
        cost=26,
        compute=compute_target,
        layout=layout_target,
    ),
    TableExhibit(
        "table9",
        "Logit estimators, correctly specified",
        cost=20,
        compute=lambda workspace: measured(workspace.simulate("table9")),
        layout=partial(
            layout,
            model="Links follow a logit model, with the effects scaled to match the probit "
            "model's expected degrees.",
        ),
    ),
]
