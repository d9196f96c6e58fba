"""Table 4: a probit of who exports to whom. Its companion clusters the errors by dyad."""

from functools import partial

import pandas as pd

from simstudy.paper.cells import Cells
from simstudy.paper.datasets import TRADE, TRADE_TERMS, trade_links
from simstudy.paper.empirical import probit_gravity
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.layouts import TERMS, correction_row, headings, labels
from simstudy.paper.workspace import Workspace
from simstudy.report.tables.table_layout import Cell, Table

BLOCKS = {"coefficients": "Coefficients", "marginal_effects": "Marginal effects"}


def compute(workspace: Workspace, vcov: str) -> pd.DataFrame:
    return workspace.analyse(probit_gravity, trade_links(workspace.data), "probit", vcov=vcov)


def layout(cells: Cells, errors: str) -> Table:
    header = [
        [Cell(), *headings(BLOCKS.values(), 4)],
        labels("", *["MLE", "Jackknife", "SE", "Bias/SE"] * 2),
    ]
    rows = [
        [TERMS[term], *(c for b in BLOCKS for c in correction_row(cells, b, term, "bias_over_se"))]
        for term in TRADE_TERMS
    ]
    notes = (
        "Probit of whether one country exports to another, with exporter and importer effects, for "
        "136 countries (Santos Silva and Tenreyro 2006). Marginal effects average over all pairs: "
        "the derivative for distance, and the change from 0 to 1 for the rest. Standard errors "
        f"{errors}. Bias/SE is the MLE less the jackknife, over the standard error."
    )
    return Table(header, [rows], notes)


EXHIBITS = [
    TableExhibit(
        "table4",
        "Gravity model of trade links",
        cost=2,
        compute=partial(compute, vcov="information"),
        layout=partial(layout, errors="come from the information matrix"),
        needs=(TRADE,),
    ),
    TableExhibit(
        "table4_dyadic",
        "Gravity model of trade links, with dyad-clustered standard errors",
        cost=2,
        compute=partial(compute, vcov="dyadic"),
        layout=partial(layout, errors="are clustered by dyad, as in the paper's Theorem 1"),
        needs=(TRADE,),
    ),
]
