"""Table 2: six estimators of the probit coefficient. Two companions show what separation hides."""

from simstudy.paper.cells import Cells, measured
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.layouts import (
    HOMOPHILY_NOTE,
    MOMENTS,
    REJECTION_NOTE,
    STOPPING_NOTE,
    four_regimes,
)
from simstudy.report.tables.table_layout import Table

ESTIMATORS = (
    "mle",
    "dzemski",
    "jackknife",
    "weighted_jackknife",
    "agent_jackknife",
    "split_jackknife",
)
_DESIGN = f"{HOMOPHILY_NOTE} Links follow a probit model. {REJECTION_NOTE}"


def layout(cells: Cells) -> Table:
    notes = f"{_DESIGN} {STOPPING_NOTE} {cells.sampling_note()}"
    return four_regimes(cells, ESTIMATORS, "x", MOMENTS, notes)


def layout_where_mle_exists(cells: Cells) -> Table:
    notes = (
        f"{_DESIGN} Only draws whose full sample has a finite MLE count, though a subsample may "
        "still have none. They are not a random subset, so each measure is conditional on that "
        f"event. {cells.sampling_note('replications a regime')}"
    )
    return four_regimes(cells, ESTIMATORS, "x", MOMENTS, notes)


def layout_extended(cells: Cells) -> Table:
    notes = (
        f"{_DESIGN} Median is the median bias. Bias-reduced solves Firth's adjusted score, "
        f"and needs no finite MLE. {STOPPING_NOTE} "
        f"{cells.sampling_note()}"
    )
    measures = ("bias", "median_bias", *MOMENTS[1:])
    return four_regimes(cells, (*ESTIMATORS, "bias_reduced"), "x", measures, notes)


EXHIBITS = [
    TableExhibit(
        "table2",
        "Estimators of the probit coefficient",
        cost=40,
        compute=lambda workspace: measured(workspace.simulate("table2")),
        layout=layout,
    ),
    TableExhibit(
        "table2_mle_exists",
        "Estimators of the probit coefficient, among draws with a finite MLE",
        cost=40,
        compute=lambda workspace: workspace.simulate("table2").summary(mle_exists=True),
        layout=layout_where_mle_exists,
    ),
    TableExhibit(
        "table2_extended",
        "Estimators of the probit coefficient, with median bias and bias reduction",
        cost=45,
        compute=lambda workspace: workspace.simulate("table2_extended").summary(),
        layout=layout_extended,
    ),
]
