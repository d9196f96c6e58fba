"""Table 10: the jackknives, averaged over several orderings of the agents."""

from itertools import product

from simstudy.paper.cells import Cells, measured
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.layouts import REGIMES, STOPPING_NOTE, headings, labels
from simstudy.report.names import MEASURE_NAMES, estimator_name
from simstudy.report.tables.table_layout import Cell, Row, Table

ESTIMATORS = ("jackknife", "weighted_jackknife")
LABELINGS = (1, 10, 50)


def layout(cells: Cells) -> Table:
    def row(measure: str, k: int) -> Row:
        values = [cells(r, f"{e}_{k}", "x", measure) for e, r in product(ESTIMATORS, REGIMES)]
        return [*labels(MEASURE_NAMES[measure] if k == 1 else "", str(k)), *values]

    header = [
        [*labels("", ""), *headings(map(estimator_name, ESTIMATORS), 4)],
        [Cell(), Cell("k", latex="$k$"), *labels(*"ABCD" * 2)],
    ]
    panels = [[row(measure, k) for k in LABELINGS] for measure in ("bias", "sd", "range_5_95")]
    notes = (
        "Each estimate is the mean of the jackknives from k labelings: the design's own, and the "
        "rest random. A to D are the dense, medium, sparse and very sparse probit designs with 50 "
        "agents, on the draws of the main simulation. The range runs from the 5th percentile to "
        f"the 95th. {STOPPING_NOTE} {cells.sampling_note()}"
    )
    return Table(header, panels, notes, stubs=2)


EXHIBITS = [
    TableExhibit(
        "table10",
        "Averaging over labelings of the agents",
        cost=350,
        compute=lambda workspace: measured(workspace.simulate("table10")),
        layout=layout,
    )
]
