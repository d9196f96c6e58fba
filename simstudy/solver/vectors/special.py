"""Each compiled family's formulas, on eight pairs at once, with no branch or library call."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from simstudy.solver.vectors.jit import step
from simstudy.solver.vectors.lanes import (
    Lanes,
    exponent_as_low_bits,
    low_bits_as_exponent,
    spread,
    where,
)

PROBIT, LOGIT, POISSON, GAUSSIAN = range(4)

_LOG_2 = math.log(2)
_LOG_2_HIGH = math.floor(_LOG_2 * 2**32) / 2**32  # short, so that its multiples are exact
_LOG_2_LOW = 1.9082149292705877e-10  # log 2 − _LOG_2_HIGH, beyond the digits of _LOG_2
_BIASED = 2.0**52 + 1023  # adding it leaves a number's nearest integer, biased, in the low bits
_LOG_ROOT_2_PI = 0.5 * math.log(2 * math.pi)


# The Mills ratio on [0, ∞) as a ratio of polynomials, with a relative error under 2e-14. They were
# fitted by iteratively reweighted least squares on Chebyshev nodes in (t − 4)/(t + 4).
_MILLS_TOP = (
    1.2533141373155199,
    1.8653514584223392,
    1.3637852220562798,
    0.626275488172521,
    0.19588907560972646,
    0.04265618296435784,
    0.006337961190574384,
    0.0005933350526370394,
    2.7380937982782603e-05,
)
_MILLS_BOTTOM = (
    1.0,
    2.2862196899516234,
    2.4122825660836127,
    1.5472702344953684,
    0.6677450787723893,
    0.20217227286633357,
    0.043249518049883445,
    0.006365342128285224,
    0.0005933350526379043,
    2.7380937982782166e-05,
)
_EXP_SERIES: Any = Chebyshev.interpolate(np.exp, 10, [-0.35, 0.35]).convert(kind=Polynomial)
_EXP = tuple(_EXP_SERIES.coef)
_ARTANH = tuple(1 / np.arange(1.0, 24, 2))


class Terms(NamedTuple):
    """What a pair contributes. The compiler drops whichever a caller does not use."""

    # The objective is `summand` + log `factor`, so that one logarithm can serve many pairs.
    summand: Lanes
    factor: Lanes
    score: Lanes  # the objective's derivative in the index
    curvature: Lanes  # minus its second derivative
    curvature_slope: Lanes
    information: Lanes  # the expected curvature
    residual: Lanes  # the outcome less its mean
    slope: Lanes  # the mean's derivative


@step
def larger(a: Lanes, b: Lanes) -> Lanes:
    return where(a > b, a, b)


@step
def lesser(a: Lanes, b: Lanes) -> Lanes:
    return where(a < b, a, b)


@step
def polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    """Horner's rule in two interleaved chains, which the processor runs side by side."""
    square, top = x * x, len(coefficients) - 1
    upper, lower = spread(coefficients[top]), spread(coefficients[top - 1])
    for power in range(top - 2, -1, -2):
        upper = upper * square + coefficients[power]
    for power in range(top - 3, -1, -2):
        lower = lower * square + coefficients[power]
    return upper * x + lower if top % 2 else lower * x + upper


@step
def exp(x: Lanes) -> Lanes:
    """Constant beyond ±700."""
    return _exp_below(lesser(x, 700.0))


@step
def _exp_below(x: Lanes) -> Lanes:
    """2^k exp(r), where x = k log 2 + r is at most 700."""
    x = larger(x, -700.0)
    rounded = x * (1 / _LOG_2) + _BIASED
    k = rounded - _BIASED
    return polynomial(_EXP, x - k * _LOG_2_HIGH - k * _LOG_2_LOW) * low_bits_as_exponent(rounded)


@step
def log(x: Lanes) -> Lanes:
    """k log 2 + 2 artanh((m − 1)/(m + 1)), where x = 2^k m is positive and m is near 1."""
    exponent = exponent_as_low_bits(x * math.sqrt(2))
    power = low_bits_as_exponent(exponent)
    ratio = (x - power) / (x + power)
    return (exponent - _BIASED) * _LOG_2 + 2.0 * ratio * polynomial(_ARTANH, ratio * ratio)


@step
def mills_ratio(t: Lanes) -> Lanes:
    """Φ(−t) / φ(t), for t ≥ 0."""
    return polynomial(_MILLS_TOP, t) / polynomial(_MILLS_BOTTOM, t)


@step
def probit(outcome: Lanes, index: Lanes) -> Terms:
    sign = 2.0 * outcome - 1.0
    margin = sign * index  # positive where the outcome is the likelier one
    distance = larger(margin, 0.0 - margin)
    top, bottom = polynomial(_MILLS_TOP, distance), polynomial(_MILLS_BOTTOM, distance)
    log_density = -0.5 * margin * margin - _LOG_ROOT_2_PI
    density = _exp_below(log_density)

    # Φ(margin) × bottom, but divided by the density on the side where both would underflow.
    unlikely, body = margin < 0.0, bottom - density * top
    probability = where(unlikely, top, body)
    ratio = where(unlikely, bottom, density * bottom) / probability
    curvature = ratio * (ratio + margin)
    return Terms(
        where(unlikely, log_density, 0.0),
        probability / bottom,
        sign * ratio,
        curvature,
        sign * (ratio - curvature * (2.0 * ratio + margin)),
        density * bottom * bottom / (top * body),
        sign * where(unlikely, body, density * top) / bottom,
        density,
    )


@step
def logit(outcome: Lanes, index: Lanes) -> Terms:
    distance = larger(index, 0.0 - index)
    odds = _exp_below(0.0 - distance)
    likelier = 1.0 / (1.0 + odds)
    rarer = odds * likelier
    surprise = where(index < 0.0, outcome, 1.0 - outcome)  # 1 if the rarer outcome came about
    residual = where(index < 0.0, surprise - rarer, rarer - surprise)
    variance = likelier * rarer
    skew = variance * where(index < 0.0, likelier - rarer, rarer - likelier)
    penalty = 0.0 - surprise * distance
    return Terms(penalty, likelier, residual, variance, skew, variance, residual, variance)


@step
def poisson(outcome: Lanes, index: Lanes) -> Terms:
    mean, one = exp(index), spread(1.0)
    residual = outcome - mean
    return Terms(outcome * index - mean, one, residual, mean, mean, mean, residual, mean)


@step
def gaussian(outcome: Lanes, index: Lanes) -> Terms:
    residual, one = outcome - index, spread(1.0)
    return Terms(-0.5 * residual * residual, one, residual, one, spread(0.0), one, residual, one)


@step
def terms(family: int, outcome: Lanes, index: Lanes) -> Terms:
    if family == PROBIT:
        return probit(outcome, index)
    if family == LOGIT:
        return logit(outcome, index)
    if family == POISSON:
        return poisson(outcome, index)
    return gaussian(outcome, index)
