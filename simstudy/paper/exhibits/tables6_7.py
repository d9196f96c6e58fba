"""Tables 6 and 7: a zero-inflated negative binomial model of trade flows, and its effects."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from simstudy.paper.cells import Cells
from simstudy.paper.datasets import TRADE, trade_flows, without_agents
from simstudy.paper.empirical import zero_inflated_gravity
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.layouts import TERMS, correction_row, headings, labels
from simstudy.paper.workspace import Workspace
from simstudy.report.tables.layout import Row, Table

COVARIATES = ("log_distance", "border", "language", "colony", "trade_agreement")
_HEADER = labels("", "MLE", "Jackknife", "SE", "|Bias|/SE")
_NOTES = (
    "The sample is the 127 of 136 countries that do not export to every other (Santos Silva and "
    "Tenreyro 2006). Standard errors come from the information matrix. Bias is the MLE less the "
    "jackknife."
)


def compute(workspace: Workspace, designs: Sequence[str]) -> pd.DataFrame:
    flows = trade_flows(workspace.data)
    exports_to_all = (flows.links > 0).sum(axis=1) == flows.size - 1
    sample = without_agents(flows, exports_to_all)
    cells = workspace.analyse(zero_inflated_gravity, sample, "zero_inflated_negative_binomial")
    return cells[cells["design"].isin(designs)]


def _rows(cells: Cells, design: str, terms: Sequence[str]) -> list[Row]:
    return [[TERMS[t], *correction_row(cells, design, t, "abs_bias_over_se")] for t in terms]


def layout_coefficients(cells: Cells) -> Table:
    panels = [
        [headings(["Zero model"], 5), *_rows(cells, "zero", COVARIATES)],
        [headings(["Volume model"], 5), *_rows(cells, "volume", (*COVARIATES, "dispersion"))],
    ]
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
    return Table([_HEADER], [_rows(cells, "average_effects", COVARIATES)], notes)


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
]
