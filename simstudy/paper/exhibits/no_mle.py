"""Companions: how often the MLE does not exist in each design, which the paper does not report."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from simstudy.paper.cells import Cells
from simstudy.paper.datasets import TRADE
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.exhibits.table11 import SIZES
from simstudy.paper.layouts import HOMOPHILY_NOTE, REGIMES, headings, labels, regime_label
from simstudy.paper.workspace import Workspace
from simstudy.report.tables.table_layout import Cell, Table

MEASURES = {"no_mle": "Full", "no_mle_in_any_sample": "Any"}


def compute(workspace: Workspace, studies: Mapping[str, str]) -> pd.DataFrame:
    """The jackknife's status tells of the full sample and of every leave-out sample."""
    rows = []
    for study in studies:
        estimates = workspace.simulate(study).estimates.query("estimator == 'jackknife'")
        for design, draws in estimates.drop_duplicates(["design", "replication"]).groupby("design"):
            status = draws["status"][draws["status"] != "failed"]
            counts = {"replications": len(status), "failed": len(draws) - len(status)}
            for measure, event in zip(
                MEASURES, [status == "separated", status != "ok"], strict=True
            ):
                keys = {"design": design, "estimator": "jackknife", "term": study}
                share = {"value": event.mean(), "mcse": event.std(ddof=0) / np.sqrt(len(event))}
                rows.append(keys | {"measure": measure} | share | counts)
    return pd.DataFrame(rows)


def layout(
    cells: Cells, studies: Mapping[str, str], designs: Mapping[str, Cell], note: str
) -> Table:
    header = [
        [Cell(), *headings(studies.values(), 2)],
        labels("", *[*MEASURES.values()] * len(studies)),
    ]
    rows = [
        [label, *(cells(design, "jackknife", study, m) for study in studies for m in MEASURES)]
        for design, label in designs.items()
    ]
    notes = (
        "The share of draws in which no finite coefficient maximises the likelihood: in the full "
        "sample (Full), and in it or in one of the jackknife's leave-out samples (Any). "
        f"{note} {cells.sampling_note()}"
    )
    return Table(header, [rows], notes)


_HOMOPHILY = {"table2": "Probit", "table8": "Misspecified", "table9": "Logit"}
_TRADE = {"table11": "Trade calibration"}

EXHIBITS = [
    TableExhibit(
        "no_mle",
        "Draws with no finite MLE",
        cost=46,
        compute=partial(compute, studies=_HOMOPHILY),
        layout=partial(
            layout,
            studies=_HOMOPHILY,
            designs={regime: regime_label(regime) for regime in REGIMES},
            note=HOMOPHILY_NOTE,
        ),
    ),
    TableExhibit(
        "no_mle_trade",
        "Draws with no finite MLE in the trade calibration",
        cost=61,
        compute=partial(compute, studies=_TRADE),
        layout=partial(
            layout,
            studies=_TRADE,
            designs={f"n{n}": Cell(f"{n} countries") for n in SIZES},
            note="Links come from the probit model fitted to the trade data.",
        ),
        needs=(TRADE,),
    ),
]
