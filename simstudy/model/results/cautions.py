"""What a user should know of a fit before publishing it."""

import numpy as np

from simstudy.arrays import Mask
from simstudy.errors import EstimationError
from simstudy.estimators import METHODS, Estimate
from simstudy.estimators.inference.variance import OVERDISPERSED, poisson_dispersion
from simstudy.families import GAUSSIAN
from simstudy.model.assembly.estimable import Model
from simstudy.model.assembly.omission import describe_gaps
from simstudy.model.notes import Notes, counted, listing
from simstudy.network import Network, crowded_terms, uses_diagonals
from simstudy.solver import Fit, Hessian, blank_fit, separating_covariates

_NEARLY_ABSORBED = 1e-4
_FEW_PAIRS = 30


def separation(model: Model, fit: Fit) -> str:
    """Which terms have no finite MLE, as a sentence."""
    terms = [model.network.terms[k] for k in separating_covariates(fit)]
    return (
        f"The outcome is separated by {listing(terms) or 'the covariates'}: with the effects, "
        "some pairs are predicted perfectly, so no finite MLE exists."
    )


def refuse_separation(model: Model, fit: Fit) -> EstimationError:
    binary = "" if model.family.binary else " with a probit or logit of I(y > 0)"
    return EstimationError(
        f'{separation(model, fit)} Use method="bias_reduced"{binary}, which stays finite. Or '
        'remove both the term and the pairs that it predicts, and use missing="omit".'
    )


def warn_of_separated_subsamples(
    estimate: Estimate, what: str, method: str, model: Model, notes: Notes
) -> None:
    if not estimate.separated_subsamples:
        return
    weighted = method == "weighted_jackknife"
    # Averages have no weighted jackknife, and tests no bias-reduced form.
    choices = ["weighted_jackknife"] * (not weighted and what != "averages")
    choices += ["bias_reduced"] * (model.family.binary and what != "test")
    remedy = " or ".join(f'method="{choice}"' for choice in choices) or "a fit without that term"
    harm = (
        f"The weighted jackknife discounts such fits, but the {what} may still be fragile"
        if weighted
        else f"Such fits are arbitrary, so the corrected {what} cannot be trusted"
    )
    notes.warn(
        f"In {counted(estimate.separated_subsamples, 'leave-out sample')}, though not in the full "
        f"sample, a term separates the outcome or has no variation left{_rare_terms(model)}. "
        f"{harm}: compare with {remedy}."
    )


def _rare_terms(model: Model) -> str:
    """Names the dummies at one of whose values some outcome occurs only once or twice."""
    network = model.network
    linked = network.outcome[network.observed] != 0
    few = 2 if network.directed else 4
    rare = []
    for term, matrix in zip(network.terms, network.covariates, strict=True):
        values = matrix[network.observed]
        high = values == values.max()
        if (high | (values == values.min())).all():
            counts = np.bincount(2 * high + linked, minlength=4)
            rare += [term] * bool(((counts > 0) & (counts <= few)).any())
    return f" (look first at {listing(rare)})" if rare else ""


def describe_network(model: Model, notes: Notes) -> None:
    network, pairs = model.network, model.pairs
    matrices = [network.observed, network.links, *network.covariates]
    if network.directed and not network.bipartite and all((m == m.T).all() for m in matrices):
        notes.warn(
            "Every pair is the same in both directions, and so is counted twice. "
            "If links have no direction, use directed=False."
        )
    if not network.directed and network.observed.diagonal().any():
        notes.add(
            "An agent's pair with itself has half the weight of any other pair, in the estimates "
            "and in averages, as it does in a symmetric matrix."
        )
    if not network.complete:
        describe_gaps(pairs, notes)
    if network.density < 1:
        groups = pairs.select(network.links[pairs.places] != 0).groups()
        if groups > 1 and (network.complete or groups > pairs.groups()):
            notes.warn(
                f"The links form {groups} disconnected groups. Pairs across groups count as "
                "pairs that could have linked; if they could not, list only the pairs within "
                'groups, zeros included, and use missing="omit".'
            )


def describe_extension(network: Network, method: str, notes: Notes) -> None:
    if not network.complete and METHODS[method].correction not in (None, "conditions"):
        notes.add(
            "The theory of the correction is for every pair of one set of agents. Its use on this "
            "network rests on simulation."
        )


def describe_maximum(fit: Fit, notes: Notes) -> None:
    if not fit.family.concave:
        notes.add(
            "This family's objective can have several maxima. The fit is a local one, reached from "
            "a regression start."
        )


def warn_of_few_pairs(network: Network, notes: Notes) -> None:
    """For averages with the plain sandwich, which covered 91 to 93% in such networks."""
    if not network.complete and network.pairs.sum() / max(network.shape) < _FEW_PAIRS:
        notes.warn(
            f"Agents have under {_FEW_PAIRS} pairs each, so the intervals of averages are a little "
            'too short. Use vcov="dyadic_hc3".'
        )


def describe_sets(network: Network, notes: Notes) -> None:
    """Say so if the jackknife cannot use the paper's leave-out sets."""
    if terms := crowded_terms(network):
        instead = "shuffled the agents" if uses_diagonals(network) else "used the other diagonals"
        notes.add(
            f"The variation of {listing(terms)} lies in a few of the paper's leave-out sets, "
            f"which would distort the correction, so the jackknife {instead}."
        )


def describe_bootstrap(model: Model, draws: int, notes: Notes) -> None:
    errors = ", with normal errors of one variance" * model.family.least_squares
    notes.add(
        f"The bootstrap draws each pair on its own from the fitted {model.family.name} model"
        f"{errors}, and assumes that this model is right. With {draws:,} draws, no p-value can be "
        f"below {1 / (draws + 1):.2g}."
    )


def warn_of_rounding(model: Model, notes: Notes) -> None:
    """Point out terms that the effects absorb but for a trace, as rounding in a file leaves."""
    network = model.network
    fit = blank_fit(network, GAUSSIAN)  # in which no effect is infinite
    hessian = Hessian(fit, network.observed[None, None].astype(float))
    shares = np.diag(hessian.concentrated) / np.diag(hessian.unconcentrated)
    for term, share in zip(network.terms, shares, strict=True):
        if share < _NEARLY_ABSORBED:
            notes.warn(
                f"The effects absorb all but {share:.0e} of the variance of {term}. If it is a "
                "rounded sum of a sender's and a receiver's term, remove it."
            )


def describe_removed(model: Model, fit: Fit, notes: Notes) -> None:
    """Say which agents have infinite effects, and why."""
    network = model.network
    if not fit.removed.any():
        return
    low, high = np.nanmin(network.outcome), np.nanmax(network.outcome)
    lowest = "with no links" if low == 0 else "always at the lowest outcome"
    highest = "with every link" if high == 1 else "always at the highest outcome"
    states = {lowest: network.outcome == low, highest: network.outcome == high}
    roles = ["sender", "receiver"] if network.directed else ["agent"]
    parts = []
    for role, agents, (total, _) in zip(
        roles, model.pairs.axes, network.layout.margins, strict=False
    ):
        left = (total(fit.removed) > 0) & (total(fit.active) == 0)
        groups = {}
        for state, marked in states.items():
            groups[state] = left & (total(~marked & network.observed) == 0)
            left = left & ~groups[state]
        groups["predicted perfectly in turn"] = left
        parts += [
            f"{counted(int(group.sum()), role)} {state} ({listing(agents[group], limit=20)})"
            for state, group in groups.items()
            if group.any()
        ]
    notes.add(
        f"Removed {counted(count_pairs(fit.removed, network), 'pair')} that infinite "
        f"effects predict perfectly: {'; '.join(parts) or 'those between blocks of agents'}. "
        "They say nothing of the coefficients, and still count in averages."
    )


def count_pairs(marked: Mask, network: Network) -> int:
    return int(np.count_nonzero(network.once(marked)))


def poisson_misfit(model: Model, fit: Fit) -> str | None:
    """Why a Poisson fit's outcomes cannot have the Poisson variance, if they cannot."""
    if not model.family.equidispersed:
        return None
    if (dispersion := poisson_dispersion(fit)) is None:
        return "the outcome is not a count"
    if dispersion > OVERDISPERSED:
        return f"the outcome's variance is about {dispersion:,.1f} times its mean"
    return None
