"""Labels and arrangements that several of the paper's tables share."""

from collections.abc import Iterable, Sequence

from simstudy.paper.cells import Cells
from simstudy.paper.comparison import published
from simstudy.report.names import MEASURE_NAMES, estimator_name
from simstudy.report.tables.table_layout import Cell, Row, Table, number
from simstudy.study.analysis.published import decimals

# Each regime's name, then the range of its fixed effects as text and as LaTeX.
REGIMES = {
    "dense": ("Dense", "(−log log N, log log N)", r"$(-\log\log N, \log\log N)$"),
    "medium": ("Medium", "(−log log N, 0)", r"$(-\log\log N, 0)$"),
    "sparse": ("Sparse", "(−√log N, 0)", r"$(-\sqrt{\log N}, 0)$"),
    "very_sparse": ("Very sparse", "(−log N, 0)", r"$(-\log N, 0)$"),
}
TERMS = {
    "log_distance": Cell("Log distance"),
    "language": Cell("Language"),
    "colony": Cell("Colony"),
    "border": Cell("Border"),
    "trade_agreement": Cell("Trade agreement"),
    "dispersion": Cell("Dispersion ν", latex=r"Dispersion $\nu$"),
}
MOMENTS = ("bias", "sd", "rmse", "rejection")

HOMOPHILY_NOTE = (
    "Networks of 50 agents with one binary homophily covariate, whose coefficient is 1, and fixed "
    "effects equally spaced over the range shown."
)
REJECTION_NOTE = (
    "Rej. is the share of two-sided 5% t-tests that reject the true value, with standard errors "
    "from the information matrix."
)
STOPPING_NOTE = "A sample with no finite MLE enters at the point where the optimiser stopped."

_MEASURES = MEASURE_NAMES | {
    "median_bias": "Median",
    "rejection": "Rej.",
    "rejection_bootstrap": "Rej. (boot.)",
}


def labels(*texts: str) -> list[Cell]:
    return [Cell(text) for text in texts]


def headings(texts: Iterable[str], span: int) -> list[Cell]:
    return [Cell(text, span, heading=True) for text in texts]


def published_cell(exhibit: str, *key: str) -> Cell:
    printed = published(exhibit)[key]
    return number(float(printed), decimals(printed))


def regime_label(regime: str, span: int = 1) -> Cell:
    name, text, latex = REGIMES[regime]
    return Cell(f"{name} {text}", span, heading=span > 1, latex=f"{name} {latex}")


def four_regimes(
    cells: Cells, estimators: Sequence[str], term: str, measures: Sequence[str], notes: str
) -> Table:
    """The regimes two by two, each a block with a row an estimator and a column a measure."""

    def panel(pair: Sequence[str]) -> list[Row]:
        rows: list[Row] = [[Cell(), *(regime_label(regime, len(measures)) for regime in pair)]]
        for estimator in estimators:
            values = [cells(r, estimator, term, measure) for r in pair for measure in measures]
            rows.append([Cell(estimator_name(estimator)), *values])
        return rows

    regimes = list(REGIMES)
    header = labels("", *(_MEASURES[measure] for measure in [*measures, *measures]))
    return Table([header], [panel(regimes[:2]), panel(regimes[2:])], notes)


def correction_row(cells: Cells, design: str, term: str, ratio: str) -> list[Cell]:
    """The MLE, the jackknife, the standard error, and the correction in standard errors."""
    return [
        cells(design, "mle", term, "estimate"),
        cells(design, "jackknife", term, "estimate"),
        cells(design, "mle", term, "std_error"),
        cells(design, "jackknife", term, ratio),
    ]
