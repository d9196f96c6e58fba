"""Tables 8 and 9: logit estimators, when the links follow a probit and when they follow a logit."""

from functools import partial

from simstudy.paper.cells import Cells
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.layouts import (
    HOMOPHILY_NOTE,
    MOMENTS,
    REJECTION_NOTE,
    STOPPING_NOTE,
    four_regimes,
)
from simstudy.report.tables.layout import Table

ESTIMATORS = ("mle", "jackknife", "weighted_jackknife", "conditional_logit")


def layout(cells: Cells, model: str) -> Table:
    notes = (
        f"{HOMOPHILY_NOTE} {model} {REJECTION_NOTE} The conditional logit uses the variance of "
        f"Jochmans (2018). {STOPPING_NOTE} {cells.sampling_note()}"
    )
    return four_regimes(cells, ESTIMATORS, "x", MOMENTS, notes)


EXHIBITS = [
    TableExhibit(
        "table8",
        "Logit estimators, misspecified",
        cost=25,
        compute=lambda workspace: workspace.simulate("table8").summary(),
        layout=partial(
            layout,
            model="Links follow a probit model, and the true value is taken to be the coefficient "
            "that maximises the expected logit likelihood.",
        ),
    ),
    TableExhibit(
        "table9",
        "Logit estimators, correctly specified",
        cost=20,
        compute=lambda workspace: workspace.simulate("table9").summary(),
        layout=partial(
            layout,
            model="Links follow a logit model, with the effects scaled to match the probit "
            "model's expected degrees.",
        ),
    ),
]
