"""The paper's claims, each with the place where it is made and the comparisons that judge it."""

from collections.abc import Iterator

from simstudy.paper.claims.checks import Check, Claim, Draws, Estimates
from simstudy.paper.claims.yardsticks import (
    AS_ACCURATE,
    NEAR_NOMINAL,
    NOMINAL,
    about,
    at_most_nominal,
    bias_over_sd,
    low_bias,
    name,
    near_nominal,
    place,
    ratio,
    rejections,
    substantial_bias,
)
from simstudy.study.analysis.measures import CRITICAL_VALUE

_ALL = ("dense", "medium", "sparse", "very_sparse")
_DENSER, _SPARSER = _ALL[:3], _ALL[1:]
_WEIGHTED = "weighted_jackknife"
_JACKKNIVES = ("jackknife", _WEIGHTED)
_CORRECTIONS = ("dzemski", *_JACKKNIVES, "agent_jackknife", "split_jackknife")
_SIZES = ("n50", "n70", "n100", "n134")


def _mle_is_biased(draws: Draws) -> Iterator[Check]:
    yield from substantial_bias(draws, ["mle"], _ALL)
    yield from rejections(draws, ["mle"], _ALL, "above", NOMINAL)


def _corrections_work_when_dense(draws: Draws) -> Iterator[Check]:
    yield from low_bias(draws, _CORRECTIONS, ["dense"])
    for estimator in _CORRECTIONS:
        yield Check(*ratio(draws, "sd", "dense", estimator, "mle"), "below", 1)
    yield from near_nominal(draws, _CORRECTIONS, ["dense"])


def _rival_jackknives_do_worse(draws: Draws) -> Iterator[Check]:
    for design in _SPARSER:
        yield Check(*ratio(draws, "rmse", design, "split_jackknife", "mle"), "above", 1)
    for design in _DENSER:
        yield Check(*ratio(draws, "bias", design, "jackknife", "agent_jackknife"), "below", 1)


def _analytical_does_as_well(draws: Draws) -> Iterator[Check]:
    yield from low_bias(draws, ["dzemski"], _DENSER)
    for design in _DENSER:
        yield Check(*ratio(draws, "rmse", design, "dzemski", _WEIGHTED), "below", AS_ACCURATE)
    yield from at_most_nominal(draws, ["dzemski"], _ALL)


def _weighting_gains_with_sparsity(draws: Draws) -> Iterator[Check]:
    _, in_dense = ratio(draws, "rmse", "dense", _WEIGHTED, "jackknife")
    subject, in_sparsest = ratio(draws, "rmse", "very_sparse", _WEIGHTED, "jackknife")
    yield Check(subject, in_sparsest, "below", 1)
    yield Check(f"{subject}, over the same ratio when dense", in_sparsest / in_dense, "below", 1)


def _transitivity_test_is_corrected(draws: Draws) -> Iterator[Check]:
    yield from rejections(draws, ["test_mle"], _ALL, "above", 1 - NEAR_NOMINAL)
    yield from low_bias(draws, ["test_jackknife"], _ALL, mle="test_mle")
    yield from near_nominal(draws, ["test_jackknife"], _DENSER)
    yield from near_nominal(draws, ["test_weighted_jackknife"], _ALL)


def _transitivity_in_the_data(cells: Estimates) -> Iterator[Check]:
    for network, method, side in [
        ("trade", "mle", "above"),
        ("trade", "jackknife", "below"),
        ("law_firm", "jackknife", "above"),
    ]:
        t = abs(cells(network, method, "transitivity", "t_statistic"))
        yield Check(f"|t| of {name(method)}, {place(network)}", t, side, CRITICAL_VALUE)


def _border_loses_significance(cells: Estimates) -> Iterator[Check]:
    std_error = cells("zero", "mle", "border", "std_error")
    for method, side in [("mle", "above"), ("jackknife", "below")]:
        t = abs(cells("zero", method, "border", "estimate")) / std_error
        yield Check(f"|t| of {name(method)}", t, side, CRITICAL_VALUE)


def _pseudo_true_values(draws: Draws) -> Iterator[Check]:
    yield from low_bias(draws, _JACKKNIVES, _ALL)
    yield from substantial_bias(draws, ["conditional_logit"], ["dense"])


def _labelings_lower_the_spread(draws: Draws) -> Iterator[Check]:
    ten, one = (draws.sd("very_sparse", f"jackknife_{count}") for count in (10, 1))
    yield from about("Share of the SD that ten labelings remove, very sparse", 1 - ten / one, 0.05)


def _distance_is_corrected(draws: Draws) -> Iterator[Check]:
    for design in _SIZES:
        yield from about(*bias_over_sd(draws, design, "mle", "log_distance"), 1)
    yield from rejections(draws, ["mle"], _SIZES, "above", 2 * NOMINAL, "log_distance")
    yield from low_bias(draws, _JACKKNIVES, _SIZES, "log_distance")
    yield from at_most_nominal(draws, _JACKKNIVES, _SIZES, "log_distance", count=250)


CLAIMS = [
    Claim(
        "table2",
        "Section 5",
        "The MLE is substantially biased, and its t-test rejects too often, in every design.",
        _mle_is_biased,
    ),
    Claim(
        "table2",
        "Section 5",
        "In the dense design every correction substantially reduces the bias, and has a smaller SD "
        "than the MLE and a test near nominal.",
        _corrections_work_when_dense,
    ),
    Claim(
        "table2",
        "Section 5",
        "The split jackknife has a larger RMSE than the MLE in the three sparser designs. The "
        "paper's jackknife removes more bias than leaving out agents in the three denser ones.",
        _rival_jackknives_do_worse,
    ),
    Claim(
        "table2",
        "Section 5",
        "The weighted jackknife is close to unbiased in the three denser designs.",
        lambda draws: low_bias(draws, [_WEIGHTED], _DENSER),
    ),
    Claim(
        "table2",
        "Section 5",
        "The weighted jackknife's test rejects at or below the nominal rate in every design.",
        lambda draws: at_most_nominal(draws, [_WEIGHTED], _ALL),
    ),
    Claim(
        "table2",
        "Section 5",
        "The analytical correction does similarly well: it is close to unbiased, and as accurate, "
        "in the three denser designs, and its test rejects at or below the nominal rate in all.",
        _analytical_does_as_well,
    ),
    Claim(
        "table2",
        "Section 5",
        "Weighting the leave-out samples becomes more valuable as the network becomes sparser.",
        _weighting_gains_with_sparsity,
    ),
    Claim(
        "table3",
        "Section 5",
        "The uncorrected transitivity test almost always rejects a true model. The jackknife's "
        "statistic has a low bias, and its test is near nominal in the three denser designs. The "
        "weighted one is near nominal in all four.",
        _transitivity_test_is_corrected,
    ),
    Claim(
        "table5",
        "Section 6",
        "The correction overturns the trade network's rejection of the dyadic model, and leaves "
        "the law firm's standing.",
        _transitivity_in_the_data,
        simulated=False,
    ),
    Claim(
        "table6",
        "Appendix D.1",
        "A common border's effect on whether countries trade is significant by the MLE, and no "
        "longer so once corrected.",
        _border_loses_significance,
        simulated=False,
    ),
    Claim(
        "table8",
        "Appendix D.2",
        "In a misspecified logit the jackknives are approximately unbiased for the pseudo-true "
        "value, while the conditional logit estimates another value.",
        _pseudo_true_values,
    ),
    Claim(
        "table9",
        "Appendix D.2",
        "In a correct logit, both jackknives and the conditional logit are approximately unbiased.",
        lambda draws: low_bias(draws, [*_JACKKNIVES, "conditional_logit"], _ALL),
    ),
    Claim(
        "table10",
        "Appendix D.3",
        "Averaging over ten labelings cuts the jackknife's SD by about 5% in the sparsest design.",
        _labelings_lower_the_spread,
    ),
    Claim(
        "table11",
        "Appendix D.4",
        "In networks like the trade data, the MLE of distance has a bias of about one SD at every "
        "size, and rejects at least twice as often as it should. Both jackknives have a low bias, "
        "and reject at or below the nominal rate.",
        _distance_is_corrected,
    ),
]
