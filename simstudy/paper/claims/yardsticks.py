"""What the paper's adjectives are taken to mean. It puts no numbers on them, so these are ours.

No estimator is measured in units of its own spread in a claim that favours it, since a huge spread
would then excuse any bias. Nor does a test pass by never rejecting.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from simstudy.arrays import Floats
from simstudy.paper.claims.checks import Check, Draws
from simstudy.report.names import estimator_name

SUBSTANTIAL_BIAS = 0.5  # standard deviations
LOW_BIAS = 0.5  # of the MLE's
NOMINAL = 0.05
CAN_REJECT = 0.01
# By the paper's number of draws, a bound that an exact test's interval can clear, as it cannot 5%.
AT_MOST_NOMINAL = {1000: 0.075, 250: 0.10}
NEAR_NOMINAL = 0.10
AS_ACCURATE = 1.25
ABOUT = 1.5
YARDSTICKS = (
    f"A bias is substantial above {SUBSTANTIAL_BIAS:g} standard deviations, and low below "
    f"{LOW_BIAS:g} times the MLE's. A {NOMINAL:.0%} test is near nominal from {CAN_REJECT:.0%} to "
    f"{NEAR_NOMINAL:.0%}. It is at or below nominal under {AT_MOST_NOMINAL[1000]:.1%}, or under "
    f"{AT_MOST_NOMINAL[250]:.0%} in a table of 250 draws, provided that it exceeds "
    f"{CAN_REJECT:.0%} in the first design. An estimator is as accurate as another below "
    f"{AS_ACCURATE:g} times its RMSE, and “about” allows a factor of {ABOUT:g}. These yardsticks "
    "are ours."
)

Labels = Sequence[str]


def substantial_bias(
    draws: Draws, estimators: Labels, designs: Labels, *term: str
) -> Iterator[Check]:
    for design, estimator in product(designs, estimators):
        yield Check(*bias_over_sd(draws, design, estimator, *term), "above", SUBSTANTIAL_BIAS)


def bias_over_sd(draws: Draws, design: str, estimator: str, *term: str) -> tuple[str, Floats]:
    value = abs(draws.bias(design, estimator, *term)) / draws.sd(design, estimator, *term)
    return f"|Bias|/SD of {name(estimator)}, {place(design)}", value


def low_bias(
    draws: Draws, estimators: Labels, designs: Labels, *term: str, mle: str = "mle"
) -> Iterator[Check]:
    for design, estimator in product(designs, estimators):
        yield Check(*ratio(draws, "bias", design, estimator, mle, *term), "below", LOW_BIAS)


def ratio(
    draws: Draws, measure: str, design: str, first: str, second: str, *term: str
) -> tuple[str, Floats]:
    """The first estimator's measure over the second's, on the same draws."""
    heading = "|Bias|" if measure == "bias" else measure.upper()
    top, bottom = (abs(getattr(draws, measure)(design, each, *term)) for each in (first, second))
    return f"{heading} of {name(first)} over that of {name(second)}, {place(design)}", top / bottom


def rejections(
    draws: Draws, estimators: Labels, designs: Labels, side: str, bound: float, *term: str
) -> Iterator[Check]:
    for design, estimator in product(designs, estimators):
        subject = f"Rejection rate of {name(estimator)}, {place(design)}"
        yield Check(subject, draws.rejection(design, estimator, *term), side, bound)


def near_nominal(draws: Draws, estimators: Labels, designs: Labels) -> Iterator[Check]:
    yield from rejections(draws, estimators, designs, "below", NEAR_NOMINAL)
    yield from rejections(draws, estimators, designs, "above", CAN_REJECT)


def at_most_nominal(
    draws: Draws, estimators: Labels, designs: Labels, *term: str, count: int = 1000
) -> Iterator[Check]:
    yield from rejections(draws, estimators, designs, "below", AT_MOST_NOMINAL[count], *term)
    yield from rejections(draws, estimators, designs[:1], "above", CAN_REJECT, *term)


def about(subject: str, value: Floats, stated: float) -> Iterator[Check]:
    yield Check(subject, value, "above", stated / ABOUT)
    yield Check(subject, value, "below", stated * ABOUT)


def place(design: str) -> str:
    return f"N = {design[1:]}" if design[1:].isdigit() else design.replace("_", " ")


def name(estimator: str) -> str:
    return estimator_name(estimator.removeprefix("test_"))
