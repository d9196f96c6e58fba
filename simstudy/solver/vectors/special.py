"""Each compiled family's formulas, on eight pairs at once, with no branch or library call."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from simstudy.arrays import Floats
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


def _scaled_mills(z: Floats) -> Floats:
    t = 4 * (1 + z) / (1 - z)
    return (t + 4) * math.sqrt(math.pi / 2) * erfcx(t / math.sqrt(2))


# (t + 4) times the Mills ratio is smooth in z = (t − 4)/(t + 4), which maps [0, ∞) to [−1, 1).
_MILLS = tuple(Chebyshev.interpolate(_scaled_mills, 19).convert(kind=Polynomial).coef.astype(float))
_EXP = tuple(1 / math.factorial(power) for power in range(12))
_ARTANH = tuple(1 / np.arange(1.0, 24, 2))


class Terms(NamedTuple):
    """What a pair contributes. The compiler drops whichever a caller does not use."""

    objective: Lanes
    score: Lanes  # the objective's derivative in the index
    curvature: Lanes  # minus its second derivative
    curvature_slope: Lanes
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
    """Horner's rule in four interleaved chains, which the processor runs side by side."""
    square = x * x
    fourth = square * square
    top = len(coefficients) - 4
    a, b = spread(coefficients[top]), spread(coefficients[top + 1])
    c, d = spread(coefficients[top + 2]), spread(coefficients[top + 3])
    for power in range(top - 4, -1, -4):
        a = a * fourth + coefficients[power]
        b = b * fourth + coefficients[power + 1]
        c = c * fourth + coefficients[power + 2]
        d = d * fourth + coefficients[power + 3]
    return (d * x + c) * square + (b * x + a)


@step
def exp(x: Lanes) -> Lanes:
    """2^k exp(r), where x = k log 2 + r. Constant beyond ±700."""
    x = lesser(larger(x, -700.0), 700.0)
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
    inverse = 1.0 / (t + 4.0)
    return polynomial(_MILLS, 1.0 - 8.0 * inverse) * inverse


@step
def probit(outcome: Lanes, index: Lanes) -> Terms:
    sign = 2.0 * outcome - 1.0
    margin = sign * index  # positive where the outcome is the likelier one
    mills = mills_ratio(larger(margin, 0.0 - margin))
    log_density = -0.5 * margin * margin - _LOG_ROOT_2_PI
    density = exp(log_density)
    tail = density * mills
    # Φ(margin), but divided by the density on the side where both would underflow.
    unlikely = margin < 0.0
    probability = where(unlikely, mills, 1.0 - tail)
    ratio = where(unlikely, 1.0, density) / probability
    objective = log(probability) + where(unlikely, log_density, 0.0)
    residual = sign * where(unlikely, 1.0 - tail, tail)
    curvature = ratio * (ratio + margin)
    curvature_slope = sign * (ratio - curvature * (2.0 * ratio + margin))
    return Terms(objective, sign * ratio, curvature, curvature_slope, residual, density)


@step
def logit(outcome: Lanes, index: Lanes) -> Terms:
    distance = larger(index, 0.0 - index)
    odds = exp(0.0 - distance)
    likelier = 1.0 / (1.0 + odds)
    rarer = odds * likelier
    surprise = where(index < 0.0, outcome, 1.0 - outcome)  # 1 if the rarer outcome came about
    residual = where(index < 0.0, surprise - rarer, rarer - surprise)
    variance = likelier * rarer
    skew = variance * where(index < 0.0, likelier - rarer, rarer - likelier)
    return Terms(log(likelier) - surprise * distance, residual, variance, skew, residual, variance)


@step
def poisson(outcome: Lanes, index: Lanes) -> Terms:
    mean = exp(index)
    return Terms(outcome * index - mean, outcome - mean, mean, mean, outcome - mean, mean)


@step
def gaussian(outcome: Lanes, index: Lanes) -> Terms:
    residual, one = outcome - index, spread(1.0)
    return Terms(-0.5 * residual * residual, residual, one, spread(0.0), residual, one)


@step
def terms(family: int, outcome: Lanes, index: Lanes) -> Terms:
    if family == PROBIT:
        return probit(outcome, index)
    if family == LOGIT:
        return logit(outcome, index)
    if family == POISSON:
        return poisson(outcome, index)
    return gaussian(outcome, index)
