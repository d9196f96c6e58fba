"""Table 11: simulations calibrated to the trade network. A companion changes the fits' start."""

from itertools import product

from simstudy.paper.cells import Cells, measured
from simstudy.paper.datasets import TRADE, TRADE_TERMS
from simstudy.paper.exhibit import TableExhibit
from simstudy.paper.layouts import (
    REJECTION_NOTE,
    STOPPING_NOTE,
    TERMS,
    headings,
    labels,
    published_cell,
)
from simstudy.report.names import MEASURE_NAMES
from simstudy.report.tables.table_layout import Cell, Row, Table

ESTIMATORS = {"mle": "MLE", "jackknife": "J", "weighted_jackknife": "WJ"}
MEASURES = ("bias", "sd", "rejection")
SIZES = (50, 70, 100, 134)
_STARTS = ("jackknife", "warm_jackknife")


def layout(cells: Cells) -> Table:
    def row(term: str, n: int) -> Row:
        values = [cells(f"n{n}", e, term, measure) for measure, e in product(MEASURES, ESTIMATORS)]
        return [TERMS[term] if n == SIZES[0] else Cell(), Cell(str(n)), *values]

    header = [
        [*labels("", ""), *headings((MEASURE_NAMES[measure] for measure in MEASURES), 3)],
        [Cell("Coefficient"), Cell("N", latex="$N$"), *labels(*[*ESTIMATORS.values()] * 3)],
    ]
    notes = (
        "Each replication draws N of 134 countries, and their links from the probit model fitted "
        "to the trade data (Santos Silva and Tenreyro 2006). J is the jackknife and WJ the "
        f"weighted jackknife. {REJECTION_NOTE} {STOPPING_NOTE} {cells.sampling_note()}"
    )
    return Table(header, [[row(term, n) for n in SIZES] for term in TRADE_TERMS], notes, stubs=2)


def layout_start(cells: Cells) -> Table:
    def row(term: str, n: int) -> Row:
        values = []
        for measure in ("bias", "sd"):
            values += [cells.with_error(f"n{n}", e, term, measure) for e in _STARTS]
            values += [published_cell("table11", f"n{n}", "jackknife", term, measure)]
        return [TERMS[term] if n == SIZES[0] else Cell(), Cell(str(n)), *values]

    header = [
        [*labels("", ""), *headings([MEASURE_NAMES["bias"], MEASURE_NAMES["sd"]], 3)],
        [
            Cell("Coefficient"),
            Cell("N", latex="$N$"),
            *labels(*["Zero", "Full fit", "Published"] * 2),
        ],
    ]
    notes = (
        "The jackknife on the draws of Table 11. A leave-out sample with no finite MLE enters "
        "where Newton's method stops, which depends on where it starts: from zero, as in Table 11, "
        "or from the full fit. Nothing else differs. Brackets hold Monte Carlo standard errors. "
        f"{cells.sampling_note()}"
    )
    return Table(
        header, [[row(term, n) for n in SIZES[:2]] for term in TRADE_TERMS], notes, stubs=2
    )


EXHIBITS = [
    TableExhibit(
        "table11",
        "Simulations calibrated to the trade network",
        cost=60,
        compute=lambda workspace: measured(workspace.simulate("table11")),
        layout=layout,
        needs=(TRADE,),
    ),
    TableExhibit(
        "table11_start",
        "The jackknife in the trade calibration, from two starting points",
        cost=62,
        compute=lambda workspace: workspace.simulate("table11_start").summary(),
        layout=layout_start,
        needs=(TRADE,),
    ),
]
