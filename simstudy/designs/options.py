"""The settings of the homophily design, and which of them go together."""

from dataclasses import KW_ONLY, dataclass, fields
from math import inf

from simstudy.designs.covariates import Described, read_covariates
from simstudy.designs.observation import GAPS
from simstudy.designs.ranges import REGIMES, SHAPES
from simstudy.designs.shocks import SHOCKS
from simstudy.designs.targets import check_number
from simstudy.errors import InputError, check_choice, check_integer
from simstudy.families import FAMILIES, Family, find_family
from simstudy.network import MAX_AGENTS, MAX_PAIRS, MIN_AGENTS

_LINEAR_IN_OUTCOME = ("logit", "poisson", "gaussian")  # so that fitting the means gives the target
_SMALLEST_VILLAGE, _MOST_NETWORKS = 4, 20_000
_NUMBERS = {
    **dict.fromkeys(["beta", "density", "lower", "upper", "mean_degree"], (-inf, inf)),
    **dict.fromkeys(["reciprocity", "effect_correlation"], (-1, 1)),
    **dict.fromkeys(["spread", "receiver_scale"], (0, 50)),
    "transitivity": (-inf, inf),
    "density_decay": (0, 2),
    "covariate_correlation": (-0.99, 0.99),
    "heteroskedasticity": (-3, 3),
    "variance_power": (1, 2),
    "missing": (0, 0.95),
}
# With any of these, the agents are not those of the population whose averages are known.
_FIXED_AGENTS_ONLY = (
    *("effect_shape", "effect_correlation", "receiver_scale", "covariates", "layout_seed"),
    *("receivers", "villages", "missing", "shocks", "heteroskedasticity"),
)


@dataclass(frozen=True)
class Options:
    """The fields of `Homophily`, which describes them."""

    family: str | Family = "probit"
    regime: str = "dense"
    n: int = 50
    beta: float = 1.0
    density: float | None = None
    lower: float | None = None
    upper: float | None = None
    fitted_family: str | Family | None = None
    reciprocity: float = 0.0
    transitivity: float = 0.0
    directed: bool = True
    self_links: bool = False
    random_agents: bool = False
    _: KW_ONLY
    mean_degree: float | None = None
    density_decay: float = 0.0
    spread: float | None = None
    effect_shape: str = "uniform"
    effect_correlation: float = 1.0
    receiver_scale: float = 1.0
    covariates: Described = "types"
    covariate_correlation: float = 0.0
    shocks: str | None = None
    heteroskedasticity: float = 0.0
    variance_power: float | None = None
    receivers: int | None = None
    villages: int = 1
    missing: float = 0.0
    missing_by: str = "random"
    layout_seed: int = 0
    networks: int = 1

    def __post_init__(self) -> None:
        for name in ("family", "fitted_family"):  # so that a built-in is one design by either form
            if isinstance(given := getattr(self, name), Family) and given is FAMILIES.get(
                given.name
            ):
                object.__setattr__(self, name, given.name)
        self._check_each()
        for message, conflict in (self._range_conflicts() | self._other_conflicts()).items():
            if conflict:
                raise InputError(message)

    @property
    def _family(self) -> Family:
        return find_family(self.family)

    @property
    def _targets_density(self) -> bool:
        return self.density is not None or self.mean_degree is not None

    @property
    def _other_family(self) -> bool:
        return self.fitted_family not in (None, self.family)

    def _changed(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) != getattr(Options, name)]

    def _check_each(self) -> None:
        find_family(self.family)
        check_choice("regime", self.regime, REGIMES)
        check_choice("effect_shape", self.effect_shape, SHAPES)
        check_choice("missing_by", self.missing_by, GAPS)
        if self.shocks is not None:
            check_choice("shocks", self.shocks, SHOCKS)
        if self._other_family and isinstance(self.fitted_family, str):
            probit = ["probit"] if self._family.binary else []
            check_choice("fitted_family", self.fitted_family, [*_LINEAR_IN_OUTCOME, *probit])
        check_integer("n", self.n, MIN_AGENTS, MAX_AGENTS)
        if self.receivers is not None:
            check_integer("receivers", self.receivers, MIN_AGENTS, MAX_AGENTS)
        fewest = min(self.n, self.receivers or self.n)
        check_integer("villages", self.villages, 1, fewest // _SMALLEST_VILLAGE)
        most = min(_MOST_NETWORKS, MAX_PAIRS // (self.n * (self.receivers or self.n)))
        check_integer("networks, at this size,", self.networks, 1, most)
        check_integer("layout_seed", self.layout_seed, 0)
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name in _NUMBERS and not (value is None and field.default is None):
                check_number(field.name, value, *_NUMBERS[field.name])
            if isinstance(field.default, bool) and not isinstance(value, bool):
                raise InputError(f"{field.name} must be true or false, not {value!r}.")

    def _range_conflicts(self) -> dict[str, object]:
        placed = self._changed("density", "mean_degree", "lower")
        if self.spread is not None:
            placed += self._changed("upper")
        return {
            f"Give one of {_listed(placed[:2])}, not both: the one sets the other.": (
                len(placed) > 1
            ),
            "density_decay needs a `density`, which it multiplies by n to the power −decay.": (
                self.density_decay and self.density is None
            ),
        }

    def _other_conflicts(self) -> dict[str, object]:
        binary = self._changed("density", "mean_degree", "reciprocity", "transitivity")
        two_way = self._changed("reciprocity", "effect_correlation", "receiver_scale")
        two_way += self._changed("missing_by") if self.missing_by == "sender" else []
        one_set = self._changed("reciprocity", "effect_correlation", "directed", "self_links")
        fixed = self._changed(*_FIXED_AGENTS_ONLY) + ["fitted_family"] * self._other_family
        kinds = {each.kind for each in read_covariates(self.covariates, self.beta)}
        return {
            f"Drop {_listed(binary)}, or use the probit or the logit family.": (
                binary and not self._family.binary
            ),
            f"Drop {_listed(two_way)}, or use a directed network.": two_way and not self.directed,
            f"Drop {_listed(one_set)}, or `receivers`, which makes the network bipartite.": (
                one_set and self.receivers is not None
            ),
            "transitivity needs every pair of one set of agents: drop it, or the gaps.": (
                self.transitivity and self._changed("receivers", "villages", "missing")
            ),
            f"Drop {_listed(fixed)}, or random_agents: the true values are for fixed agents.": (
                fixed and self.random_agents
            ),
            "shocks and heteroskedasticity need the probit, the logit or the gaussian family.": (
                self._changed("shocks", "heteroskedasticity") and not self._family.shocks
            ),
            "variance_power needs the poisson family.": (
                self.variance_power is not None and not self._family.equidispersed
            ),
            "covariate_correlation does not apply to types. Choose other `covariates`.": (
                self.covariate_correlation and kinds == {"types"}
            ),
        }


def _listed(names: list[str]) -> str:
    return " and ".join(f"`{name}`" for name in names)
