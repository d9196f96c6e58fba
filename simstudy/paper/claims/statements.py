"""The paper's claims, in our words, and what each is taken to mean."""

from collections.abc import Iterator, Sequence
from itertools import product

from simstudy.paper.claims.checks import Check, Claim, Draws, Estimates
from simstudy.report.names import estimator_name
from simstudy.report.uncertainty import CRITICAL_VALUE

# The paper puts no numbers on its adjectives. These are ours, and the same for every claim.
SMALL_BIAS = 0.5  # standard deviations
NEAR_NOMINAL = 0.10
AS_ACCURATE = 1.25
YARDSTICKS = (
    f"A bias is called small below {SMALL_BIAS:g} standard deviations, a 5% test near nominal "
    f"below {NEAR_NOMINAL:.0%}, and an estimator as accurate as another below {AS_ACCURATE:g} "
    "times its RMSE. These yardsticks are ours."
)

_ALL = ("dense", "medium", "sparse", "very_sparse")
_DENSER, _SPARSER = _ALL[:3], _ALL[1:]
_OURS = ("jackknife", "weighted_jackknife")
_CORRECTIONS = ("dzemski", *_OURS, "agent_jackknife", "split_jackknife")
_SIZES = ("n50", "n70", "n100", "n134")


def _place(design: str) -> str:
    return f"N = {design[1:]}" if design in _SIZES else design.replace("_", " ")


def _name(estimator: str) -> str:
    base, _, labelings = estimator.rpartition("_")
    if labelings.isdigit():
        return f"{estimator_name(base)} over {labelings} labeling{'s' * (labelings != '1')}"
    return estimator_name(estimator.removeprefix("test_"))


def _biases(
    draws: Draws, estimators: Sequence[str], designs: Sequence[str], side: str, *term: str
) -> Iterator[Check]:
    for key in product(designs, estimators):
        value = abs(draws.bias(*key, *term)) / draws.sd(*key, *term)
        yield Check(f"|Bias|/SD of {_name(key[1])}, {_place(key[0])}", value, side, SMALL_BIAS)


def _rejections(
    draws: Draws,
    estimators: Sequence[str],
    designs: Sequence[str],
    side: str,
    bound: float,
    *term: str,
) -> Iterator[Check]:
    for key in product(designs, estimators):
        subject = f"Rejection rate of {_name(key[1])}, {_place(key[0])}"
        yield Check(subject, draws.rejection(*key, *term), side, bound)


def _ratios(
    draws: Draws,
    measure: str,
    pair: tuple[str, str],
    designs: Sequence[str],
    side: str,
    bound: float = 1,
) -> Iterator[Check]:
    """The first estimator's measure over the second's, on the same draws."""
    heading = "|Bias|" if measure == "bias" else measure.upper()
    for design in designs:
        first, second = (abs(getattr(draws, measure)(design, each)) for each in pair)
        subject = f"{heading} of {_name(pair[0])} over that of {_name(pair[1])}, {_place(design)}"
        yield Check(subject, first / second, side, bound)


def _corrections_work_when_dense(draws: Draws) -> Iterator[Check]:
    for estimator, measure in product(_CORRECTIONS, ("bias", "sd")):
        yield from _ratios(draws, measure, (estimator, "mle"), ["dense"], "below")
    yield from _rejections(draws, _CORRECTIONS, ["dense"], "below", NEAR_NOMINAL)


def _transitivity_in_the_data(cells: Estimates) -> Iterator[Check]:
    for network, method, side in [
        ("trade", "mle", "above"),
        ("trade", "jackknife", "below"),
        ("law_firm", "jackknife", "above"),
    ]:
        t = abs(cells(network, method, "transitivity", "t_statistic"))
        yield Check(f"|t| of {_name(method)}, {_place(network)}", t, side, CRITICAL_VALUE)


def _border_is_not_significant(cells: Estimates) -> Iterator[Check]:
    t = cells("zero", "jackknife", "border", "estimate") / cells(
        "zero", "mle", "border", "std_error"
    )
    yield Check("|t| of the corrected coefficient", abs(t), "below", CRITICAL_VALUE)


def _pseudo_true_values(draws: Draws) -> Iterator[Check]:
    yield from _biases(draws, _OURS, _ALL, "below")
    yield from _biases(draws, ["conditional_logit"], ["dense"], "above")


def _distance_is_corrected(draws: Draws) -> Iterator[Check]:
    yield from _biases(draws, ["mle"], _SIZES, "above", "log_distance")
    yield from _biases(draws, _OURS, _SIZES, "below", "log_distance")
    yield from _rejections(draws, _OURS, _SIZES, "below", NEAR_NOMINAL, "log_distance")


CLAIMS = [
    Claim(
        "table2",
        "The MLE is substantially biased, and its t-test rejects too often, in every design.",
        lambda d: [
            *_biases(d, ["mle"], _ALL, "above"),
            *_rejections(d, ["mle"], _ALL, "above", 0.05),
        ],
    ),
    Claim(
        "table2",
        "In the dense design every correction has less bias and a smaller SD than the MLE, and a "
        "test near nominal.",
        _corrections_work_when_dense,
    ),
    Claim(
        "table2",
        "The rival jackknives do worse. The split one has a larger RMSE than the MLE in the three "
        "sparser designs, and leaving out agents has more bias than the paper's way in the three "
        "denser ones.",
        lambda d: [
            *_ratios(d, "rmse", ("split_jackknife", "mle"), _SPARSER, "above"),
            *_ratios(d, "bias", ("jackknife", "agent_jackknife"), _DENSER, "below"),
        ],
    ),
    Claim(
        "table2",
        "The weighted jackknife has a small bias in the three denser designs, and a test near "
        "nominal in all four.",
        lambda d: [
            *_biases(d, ["weighted_jackknife"], _DENSER, "below"),
            *_rejections(d, ["weighted_jackknife"], _ALL, "below", NEAR_NOMINAL),
        ],
    ),
    Claim(
        "table2",
        "The weighted jackknife's 5% test rejects at or below that rate in every design.",
        lambda d: _rejections(d, ["weighted_jackknife"], _ALL, "below", 0.05),
    ),
    Claim(
        "table2",
        "The analytical correction is as accurate as the weighted jackknife in the three denser "
        "designs.",
        lambda d: _ratios(
            d, "rmse", ("dzemski", "weighted_jackknife"), _DENSER, "below", AS_ACCURATE
        ),
    ),
    Claim(
        "table2",
        "In the sparsest design the analytical correction is worse than the weighted jackknife. "
        "The table shows this; the text does not say it.",
        lambda d: _ratios(d, "rmse", ("dzemski", "weighted_jackknife"), ["very_sparse"], "above"),
    ),
    Claim(
        "table3",
        "The uncorrected transitivity test almost always rejects a true model. The jackknife "
        "brings it near nominal in the three denser designs, and the weighted one in all four.",
        lambda d: [
            *_rejections(d, ["test_mle"], _ALL, "above", 1 - NEAR_NOMINAL),
            *_rejections(d, ["test_jackknife"], _DENSER, "below", NEAR_NOMINAL),
            *_rejections(d, ["test_weighted_jackknife"], _ALL, "below", NEAR_NOMINAL),
        ],
    ),
    Claim(
        "table5",
        "The correction overturns the trade network's rejection of the dyadic model, and leaves "
        "the law firm's standing.",
        _transitivity_in_the_data,
        simulated=False,
    ),
    Claim(
        "table6",
        "Once corrected, a common border has no significant effect on whether countries trade.",
        _border_is_not_significant,
        simulated=False,
    ),
    Claim(
        "table8",
        "In a misspecified logit the jackknives have a small bias for the pseudo-true value, while "
        "the conditional logit, in the dense design, estimates something else.",
        _pseudo_true_values,
    ),
    Claim(
        "table9",
        "In a correct logit, both jackknives and the conditional logit have a small bias.",
        lambda d: _biases(d, [*_OURS, "conditional_logit"], _ALL, "below"),
    ),
    Claim(
        "table10",
        "Averaging over ten labelings lowers the jackknife's SD in the sparsest design.",
        lambda d: _ratios(d, "sd", ("jackknife_10", "jackknife_1"), ["very_sparse"], "below"),
    ),
    Claim(
        "table11",
        "In networks like the trade data the MLE of distance is substantially biased at every "
        "size. Both jackknives have a small bias, and a test near nominal.",
        _distance_is_corrected,
    ),
]
