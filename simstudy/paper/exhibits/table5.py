"""Table 5: tests of transitivity in the trade and law-firm networks."""

import pandas as pd

from simstudy.paper.cells import Cells
from simstudy.paper.datasets import ATTORNEYS, FRIENDSHIPS, TRADE, law_firm, trade_links
from simstudy.paper.empirical import transitivity_tests
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.layouts import labels
from simstudy.paper.workspace import Workspace
from simstudy.report.tables.table_layout import Cell, Table

NETWORKS = {"trade": ("Trade", trade_links), "law_firm": ("Law firm", law_firm)}


def compute(workspace: Workspace) -> pd.DataFrame:
    return pd.concat(
        workspace.analyse(
            transitivity_tests, read(workspace.data), "probit", draws=workspace.bootstrap
        ).assign(design=design)
        for design, (_, read) in NETWORKS.items()
    )


def layout(cells: Cells) -> Table:
    rows = [
        [
            Cell(name),
            *(cells(design, m, "transitivity", "t_statistic") for m in ("mle", "jackknife")),
        ]
        for design, (name, _) in NETWORKS.items()
    ]
    notes = (
        "The transitivity statistic over its parametric bootstrap standard error, which is "
        "standard normal if the probit model holds. Trade: 136 countries (Santos Silva and "
        "Tenreyro 2006). Law firm: friendships among 71 attorneys (Lazega 2001). "
        f"{cells.sampling_note('bootstrap draws')}"
    )
    return Table([labels("Network", "MLE", "Jackknife")], [rows], notes)


EXHIBITS = [
    TableExhibit(
        "table5",
        "Tests of transitivity",
        70,
        compute,
        layout,
        needs=(TRADE, FRIENDSHIPS, ATTORNEYS),
    )
]
