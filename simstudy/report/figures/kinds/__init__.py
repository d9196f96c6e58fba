"""The kinds of figure, one to a file."""

from simstudy.report.figures.kinds import best, distribution, dot, heat, line, qq, zip_plot

KINDS = {
    "line": line.KIND,
    "dot": dot.KIND,
    "heat": heat.KIND,
    "best": best.KIND,
    "distribution": distribution.KIND,
    "qq": qq.KIND,
    "zip": zip_plot.KIND,
}
