"""What the solvers need to know of a model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, SupportsIndex

import numpy as np

from simstudy.arrays import Floats
from simstudy.errors import InputError, check_choice
from simstudy.families.outcomes import OUTCOMES


@dataclass(frozen=True, repr=False)
class Family:
    """One pair's contribution to the objective, as a function of its *arguments*.

    The arguments are the indices x′β + α_i + γ_j, usually one, followed by any extra parameters.
    Functions act elementwise on arrays. With P > 1 arguments, `gradient` returns a list of P
    arrays and `hessian` a P × P nested list.

    Args:
        name: the name that output shows.
        objective: `(y, *arguments)`, to be maximised. NaN or −inf outside the parameter space.
        gradient: `(y, *arguments)`, the first derivatives in the arguments.
        hessian: `(y, *arguments)`, the second derivatives.
        mean: `(*arguments)`, the expected outcome. Averages and tests need it.
        slope: `(*arguments)`, the mean's derivative in a single index. Else it is found
            numerically.
        draw: `(rng, *arguments)`, simulated outcomes. The bootstrap needs it.
        indices: a name for each index, where there are several.
        extras: the names of the extra parameters.
        start: `(y)`, a rough value for each argument. Without it, indices start at 0, extras at 1.
        limits: `(y)`, for each index: +1 where the objective rises for ever with the index, −1
            where it rises for ever as the index falls, else 0. It identifies infinite effects
            and separation; without it, a sample that has them ends as not converged.
        information: `(*arguments)`, minus the expected Hessian. Else the observed one is used.
        least_squares: the objective is −½ (y − mean)², so information scales with the variance.
        for_outcome: `(y)`, raises InputError if the outcome does not suit; may return a family
            that has been tailored to it.
        outcome: "binary", "ordered", "count", "positive" or "real". Outcomes are checked against
            it. A binary or a count family, whose mean must rise with the index, needs no `limits`.
            A binary one can use `analytical` and `bias_reduced`.
        biased: whether the MLE has a first-order bias, which a correction should remove.
        concave: whether the objective has at most one maximum.
        shocks: "normal" or "logistic", if the outcome comes from the index plus such a shock.
        shock_scale: that shock's standard deviation.

    Examples:
        An exponential duration whose mean is exp(index):

        >>> import numpy as np
        >>> from simstudy import check_derivatives
        >>> exponential = Family(
        ...     "exponential",
        ...     objective=lambda y, index: -index - y * np.exp(-index),
        ...     gradient=lambda y, index: y * np.exp(-index) - 1,
        ...     hessian=lambda y, index: -y * np.exp(-index),
        ...     mean=np.exp,
        ...     outcome="positive",
        ... )
        >>> check_derivatives(exponential, [0.5, 1.0, 4.0])  # silent if they are right
    """

    name: str
    objective: Callable[..., Any]
    gradient: Callable[..., Any]
    hessian: Callable[..., Any]
    mean: Callable[..., Any] | None = None
    slope: Callable[..., Any] | None = None
    draw: Callable[..., Any] | None = None
    indices: tuple[str, ...] = ("",)
    extras: tuple[str, ...] = ()
    start: Callable[..., Any] | None = None
    limits: Callable[..., Any] | None = None
    information: Callable[..., Any] | None = None
    least_squares: bool = False
    for_outcome: Callable[[Floats], "Family | None"] | None = None
    outcome: str | None = None
    biased: bool = True
    concave: bool = True
    shocks: str | None = None
    shock_scale: float = 1.0

    def __post_init__(self) -> None:
        if self.outcome is not None:
            check_choice("kind of outcome", self.outcome, OUTCOMES)
        if self.shocks is not None:
            check_choice("kind of shock", self.shocks, ("normal", "logistic"))

    def __repr__(self) -> str:
        return f"Family({self.name!r})"

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """A built-in family travels by name, so that it keeps its compiled solver in a worker."""
        from simstudy.families import FAMILIES, find_family

        if FAMILIES.get(self.name) is self:
            return find_family, (self.name,)
        return super().__reduce_ex__(protocol)

    @property
    def arity(self) -> int:
        """The number of arguments."""
        return len(self.indices) + len(self.extras)

    @property
    def binary(self) -> bool:
        return self.outcome == "binary" and self.arity == 1

    @property
    def equidispersed(self) -> bool:
        """Whether it is for counts and has no parameter for their variance, as the Poisson is."""
        return self.outcome == "count" and self.arity == 1

    @property
    def expected_information(self) -> Callable[..., Any] | None:
        """`information`, which for a binary likelihood is minus the product of its two scores."""
        if self.information or not self.binary:
            return self.information
        scores = self.gradient
        return lambda at: -np.multiply(scores(np.ones_like(at), at), scores(np.zeros_like(at), at))

    def parameter_names(self, terms: tuple[str, ...]) -> tuple[str, ...]:
        """The coefficients of each index in turn, then the extra parameters."""
        slopes = [f"{index}:{term}" if index else term for index in self.indices for term in terms]
        if shared := set(slopes) & set(self.extras):
            raise InputError(f"Rename the covariate {shared.pop()!r}: {self.name} uses that name.")
        return (*slopes, *self.extras)

    def limit_signs(self, outcome: Floats) -> Floats:
        """(D, ...): `limits` as one array."""
        if self.limits is None:
            kind = OUTCOMES[self.outcome if len(self.indices) == 1 and self.outcome else "real"]
            return np.broadcast_to(kind.limits(outcome), (len(self.indices), *outcome.shape))
        return stacked(self.limits(outcome), (len(self.indices),), outcome.shape)

    def starting_arguments(self, outcome: Floats) -> Floats:
        """(P, ...): `start` as one array."""
        default = [0.0] * len(self.indices) + [1.0] * len(self.extras)
        return stacked(self.start(outcome) if self.start else default, (self.arity,), outcome.shape)

    def require(self, function: str, purpose: str) -> Callable[..., Any]:
        """One of the optional functions, or an error that says what needs it."""
        found: Callable[..., Any] | None = getattr(self, function)
        if found is None:
            raise InputError(f"{purpose} needs the family's `{function}`; give {self.name} one.")
        return found


def stacked(values: Any, leading: tuple[int, ...], shape: tuple[int, ...]) -> Floats:
    """A family's nested list of arrays and scalars as one array of shape `leading + shape`."""
    result = np.empty(leading + shape)
    _fill(result, values, leading)
    return result


def _fill(target: Floats, values: Any, leading: tuple[int, ...]) -> None:
    if not leading:
        target[...] = values
        return
    if leading[0] == 1 and not isinstance(values, list | tuple):
        values = [values]
    if not isinstance(values, list | tuple | np.ndarray) or len(values) != leading[0]:
        raise InputError(
            f"A family's function must return a list of {leading[0]} entries, one for each of "
            "its indices and extra parameters."
        )
    for position, value in enumerate(values):
        _fill(target[position, ...], value, leading[1:])
