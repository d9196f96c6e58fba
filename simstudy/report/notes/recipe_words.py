"""A stored design or estimator in words. Its recipe is read and never built, so no plug-in runs."""

import inspect
from collections.abc import Collection, Mapping
from functools import partial
from math import isnan
from typing import Any

from simstudy.designs import Homophily, literature
from simstudy.report.names import estimator_name
from simstudy.study.definition.cases import BUILT_IN
from simstudy.study.definition.recipes import TARGET
from simstudy.study.definition.settings import changed_settings

Recipe = Mapping[str, Any]

_IN_THE_MODEL = ("family", "fitted_family", "directed", "n", "receivers", "networks")
_SIZED_BY_N = ("Homophily", *literature.__all__)
_WITH_STANDARD_ERRORS = ("vcov", "interval", "bootstrap")
_KINDS = {
    "estimate_averages": "an estimator of averages",
    "describe": "a description of the network",
}
_STANDARD_ERRORS = {
    "information": "the information matrix",
    "dyadic": "the sandwich clustered by dyad",
    "dyadic_hc3": "the sandwich clustered by dyad with the HC3 correction",
}


def model(design: Recipe, label: str) -> str:
    name = _built_in(design)
    if name in literature.__all__:
        return getattr(literature, name).description
    if name == "TradeCalibration":
        return "probit, calibrated to the trade data"
    if name != "Homophily":
        return f"the design {_name(design) or label}"
    family, fitted = _families(design)
    network = "directed" if design.get("directed", True) else "undirected"
    network = "bipartite" if design.get("receivers") else network
    homophily = "homophily and " * (design.get("covariates", "types") == "types")
    words = f"{network} {family} with {homophily}fixed effects"
    return words + f", fitted as a {fitted}" * (fitted != family)


def is_one_square_network(design: Recipe) -> bool:
    """Whether its `n` says all that there is to say of its size."""
    plain = not design.get("receivers") and design.get("networks", 1) == 1
    return plain and _built_in(design) in _SIZED_BY_N


def size(design: Recipe, agents: float, shown: Collection[str] = ()) -> str | None:
    """As in '200 networks of 20 agents', without the numbers that the labels have `shown`.

    `agents` is the mean over the draws, which counts all networks and both of their sides.
    """
    if _built_in(design) not in _SIZED_BY_N:
        return None if isnan(agents) else f"{agents:,.0f} agents" + " on average" * bool(agents % 1)
    n, receivers = "N" if "n" in shown else f"{design['n']:,}", design.get("receivers")
    one = f"{n} senders by {receivers:,} receivers" if receivers else f"{n} agents"
    one += " on each side" * (_built_in(design) == "JochmansOtsu")
    if "networks" in shown:
        return f"{one} in each network"
    return f"{count:,} networks of {one}" if (count := design.get("networks", 1)) != 1 else one


def design_settings(design: Recipe, swept: Recipe) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings that a note must state, and the defaults of the others."""
    name = _built_in(design)
    known = Homophily if name == "Homophily" else getattr(literature, name or "_", None)
    parameters = inspect.signature(known).parameters if known else {}
    defaults = {key: each.default for key, each in parameters.items()}
    stated = {key: value for key, value in design.items() if value != defaults.get(key)}
    stated |= {key: value for key, value in swept.items() if key not in stated}
    elsewhere = (TARGET, "swept_seed", *(_IN_THE_MODEL if known else ()))
    stated = {
        k: v for k, v in stated.items() if k not in elsewhere and not k.startswith("estimator.")
    }
    return stated, defaults


def is_misspecified(design: Recipe) -> bool:
    if _built_in(design) != "Homophily":
        return False
    family, fitted = _families(design)
    own_shocks = {"probit": "normal", "logit": "logistic"}.get(family)
    other_shocks = design.get("shocks") not in (None, own_shocks) or design.get(
        "heteroskedasticity"
    )
    return fitted != family or bool(own_shocks and other_shocks)


def estimator(recipe: Recipe, label: str) -> str | None:
    """What an estimator is, unless its label says it all: 'Jackknife with relabelings = 10'."""
    if _built_in(recipe) == "Bootstrapped":
        recipe = {**recipe, **recipe["estimator"], "estimator": None}
    name = _built_in(recipe)
    settings = {key: value for key, value in recipe.items() if key != TARGET and value is not None}
    what = _KINDS.get(name) or ("run" if _name(recipe) == label else estimator_name(_name(recipe)))
    if name in BUILT_IN:
        configured = partial(BUILT_IN[name], **settings)
        every = {
            key: each.default for key, each in inspect.signature(configured).parameters.items()
        }
        settings = {key: every[key] for key in ("method",) if key in every}  # no name implies it
        settings |= changed_settings(configured)
        settings = {k: v for k, v in settings.items() if k not in (*_WITH_STANDARD_ERRORS, "test")}
        if name == "specification_test":
            what = f"the {text(every['test'])} test"
            usual = {f"{every['test']}_test": "jackknife", f"{every['test']}_test_mle": "mle"}
            if settings == {"method": usual.get(label)}:
                return None
    listed = " and ".join(f"{key} = {text(value)}" for key, value in settings.items())
    if not listed and (name not in BUILT_IN or name == label):
        return None
    return f"{what} with {listed}" if listed else what


def standard_errors(recipe: Recipe, has_intervals: bool) -> str | None:
    name = _built_in(recipe)
    if name == "describe":
        return None
    if name not in BUILT_IN:
        source = "the estimator's own code"
    elif name == "specification_test":
        draws = recipe.get("bootstrap")
        source = f"{draws} parametric bootstrap draws" if draws else "the test's formula"
    elif name == "conditional_logit":
        source = "the conditional logit's own sandwich"
    else:
        vcov = recipe.get("vcov", "information")
        source = _STANDARD_ERRORS.get(vcov, str(vcov))
    drawn = recipe.get("interval") == "bootstrap" or name == "Bootstrapped"
    return source + f", with {'bootstrap' if drawn else 'its own'} intervals" * has_intervals


def text(value: Any) -> str | None:
    """A setting's value."""
    if isinstance(value, Mapping):
        inner = ", ".join(f"{key} {text(each)}" for key, each in value.items() if key != TARGET)
        return " ".join(filter(None, [_name(value), inner and f"[{inner}]"]))
    if isinstance(value, list):
        return f"[{', '.join(str(text(each)) for each in value)}]"
    return None if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _families(design: Recipe) -> tuple[str, str]:
    """The family that drew the outcomes, and the one that was fitted."""

    def named(family: Any) -> str:
        own = family.get("name") if isinstance(family, Mapping) else None
        return str(own or _name(family)).lower().replace("_", " ")

    true = design.get("family", "probit")
    return named(true), named(design.get("fitted_family") or true)


def _name(recipe: Any) -> str:
    """The bare name of what a recipe, or a plain name, stands for."""
    name = recipe.get(TARGET) if isinstance(recipe, Mapping) else recipe
    return str(name or "").rpartition(".")[2]


def _built_in(recipe: Recipe) -> str:
    """The bare name if it is one of simstudy's own, as a user's `mle` is not."""
    path = str(recipe.get(TARGET, ""))
    return _name(recipe) if "." not in path or path.startswith("simstudy.") else ""
