"""Table 3: the transitivity test when the model is right."""

import pandas as pd

from simstudy.paper.cells import Cells, measured
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.layouts import HOMOPHILY_NOTE, four_regimes
from simstudy.paper.workspace import Workspace
from simstudy.report.tables.table_layout import Table

ESTIMATORS = ("mle", "jackknife", "weighted_jackknife")
MEASURES = ("bias_over_sd", "rejection", "rejection_bootstrap")


def compute(workspace: Workspace) -> pd.DataFrame:
    """The study's estimators are `test_<method>` and `bootstrap_<method>`."""
    summary = measured(workspace.simulate("table3"))
    kind, method = (summary["estimator"].str.split("_", n=1).str[part] for part in (0, 1))
    measure = summary["measure"].where(kind == "test", summary["measure"] + "_bootstrap")
    return summary.assign(estimator=method, measure=measure).query("measure in @MEASURES")


def layout(cells: Cells) -> Table:
    notes = (
        f"{HOMOPHILY_NOTE} Links follow a probit model, so the null hypothesis holds. Rej. is the "
        "share of two-sided 5% tests that reject it, with the standard error from the formula or "
        f"from 99 parametric bootstrap draws. {cells.sampling_note()}"
    )
    return four_regimes(cells, ESTIMATORS, "transitivity", MEASURES, notes)


EXHIBITS = [TableExhibit("table3", "The transitivity statistic", 400, compute, layout)]
