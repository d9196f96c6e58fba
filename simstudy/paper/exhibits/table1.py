"""Table 1: what the networks of the four regimes look like."""

import pandas as pd

from simstudy.paper.cells import Cells
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.layouts import HOMOPHILY_NOTE, REGIMES, headings, labels, regime_label
from simstudy.paper.workspace import Workspace
from simstudy.report.tables.table_layout import Table

STATISTICS = {
    "density": "Density",
    "connected": "Connected",
    "degree_min": "Min",
    "degree_q1": "Q1",
    "degree_median": "Median",
    "degree_q3": "Q3",
    "degree_max": "Max",
}


def compute(workspace: Workspace) -> pd.DataFrame:
    means = workspace.simulate("table1").summary()
    return means.assign(measure=means["term"], estimator="", term="")


def layout(cells: Cells) -> Table:
    header = [
        [*labels("", "", ""), *headings(["Out-degree"], 5)],
        labels("Regime", *STATISTICS.values()),
    ]
    rows = [
        [regime_label(regime), *(cells(regime, "", "", name) for name in STATISTICS)]
        for regime in REGIMES
    ]
    notes = (
        f"{HOMOPHILY_NOTE} Links follow a probit model. Density is the share of possible links "
        "that form. Connected counts the agents with a link in each direction. Means over "
        f"{cells.sampling_note()}"
    )
    return Table(header, [rows], notes)


EXHIBITS = [TableExhibit("table1", "Networks in the four regimes", 1, compute, layout)]
