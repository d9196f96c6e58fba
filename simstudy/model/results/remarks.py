"""What a fit did with the user's data and settings, in the words of the summary's notes."""

import numpy as np

from simstudy.advice import Settings
from simstudy.arrays import Mask
from simstudy.errors import EstimationError
from simstudy.estimators import Estimate
from simstudy.model.assembly.estimable import Model
from simstudy.model.assembly.omission import describe_gaps
from simstudy.model.notes import Notes, counted, listing
from simstudy.network import Network, crowded_terms, uses_diagonals
from simstudy.solver import Fit, separating_covariates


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
        f"{separation(model, fit)} Use ",
        {"method": "bias_reduced"},
        f"{binary}, which stays finite. Or remove both the term and the pairs that it predicts, "
        "and use ",
        {"missing": "omit"},
        ".",
    )


def describe_rare_terms(estimate: Estimate, network: Network, notes: Notes) -> None:
    """If a subsample is separated, name the dummies that meet some outcome only once or twice."""
    if not estimate.separated_subsamples:
        return
    linked = network.outcome[network.observed] != 0
    few = 2 if network.directed else 4
    rare = []
    for term, matrix in zip(network.terms, network.covariates, strict=True):
        values = matrix[network.observed]
        high = values == values.max()
        if (high | (values == values.min())).all():
            counts = np.bincount(2 * high + linked, minlength=4)
            rare += [term] * bool(((counts > 0) & (counts <= few)).any())
    if rare:
        notes.add(f"One or two pairs keep {listing(rare)} from separating the outcome.")


def describe_network(model: Model, notes: Notes) -> None:
    network, pairs = model.network, model.pairs
    matrices = [network.observed, network.links, *network.covariates]
    symmetric = ((matrix == network.layout.transposed(matrix)).all() for matrix in matrices)
    if network.directed and not network.bipartite and all(symmetric):
        notes.warn(
            "Every pair is the same in both directions, and so is counted twice. "
            "If links have no direction, use ",
            {"directed": False},
            ".",
        )
    if not network.directed and network.observed[network.layout.compare(np.equal)].any():
        notes.add(
            "An agent's pair with itself has half the weight of any other pair, in the estimates "
            "and in averages, as it does in a symmetric matrix."
        )
    if not network.complete:
        describe_gaps(pairs, notes)


def describe_settings(model: Model, settings: Settings, notes: Notes) -> None:
    network, estimator = model.network, settings.estimator
    if idle := settings.idle:
        others = {"averages": estimator.averages, "tests": estimator.tests}
        users = [what for what, how in others.items() if "jackknife" in how or "vcov" in idle]
        only = f", but only to {listing(users[: 1 if 'vcov' in idle else 2])}" if users else ""
        notes.warn(idle, f" does not apply to the {estimator.title} coefficients{only}.")
    elif (settings.leave_out, settings.relabelings) != (1, 1):
        notes.add(
            f"Leave-out samples lack up to {counted(settings.leave_out, 'diagonal')} each, in "
            f"{counted(settings.relabelings, 'order')} of the agents."
        )
    if "leave_out" in settings.used and (terms := crowded_terms(network)):
        instead = "shuffled the agents" if uses_diagonals(network) else "used the other diagonals"
        notes.add(
            f"The variation of {listing(terms)} lies in a few of the paper's leave-out sets, "
            f"which would distort the correction, so the jackknife {instead}."
        )
    papers_case = network.complete and network.layout.single
    if not papers_case and estimator.correction not in (None, "conditions"):
        notes.add(
            "The theory of the correction is for every pair of one set of agents. Its use on these "
            "data rests on simulation."
        )
    if not model.family.concave:
        notes.add(
            "This family's objective can have several maxima. The fit is a local one, reached from "
            "a regression start."
        )
    if settings.bootstraps:
        errors = ", with normal errors of one variance" * model.family.least_squares
        notes.add(
            f"The bootstrap draws each pair on its own from the fitted {model.family.name} model"
            f"{errors}, and assumes that this model is right. With {settings.draws:,} draws, no "
            f"p-value can be below {1 / (settings.draws + 1):.2g}."
        )


def describe_clusters(model: Model, settings: Settings) -> str:
    """How the standard errors were clustered, as a sentence, unless that is simply by dyad."""
    network = model.network
    counts = [len(np.unique(clusters[network.pairs])) for clusters in network.clusters]
    if not settings.clusters_errors:
        return ""
    if model.clusters:
        ways = [f"{name} ({n:,} clusters)" for name, n in zip(model.clusters, counts, strict=True)]
        return f"The standard errors are clustered by {' and by '.join(ways)}."
    if counts:
        return (
            "Pairs of ids recur, so each is one cluster in all the networks "
            f"({counts[0]:,} clusters)."
        )
    return "" if network.layout.single else "Each pair of agents is a cluster."


def uninformative_networks(model: Model, fit: Fit) -> list[str]:
    """The names of the networks in which no pair bears on the coefficients."""
    members, layout = model.pairs.members, model.network.layout
    if members is None:
        return []
    numbers = model.pairs.network[layout.starts[0, :-1]][layout.by_network(fit.active) == 0]
    return [members.title(number) for number in np.sort(numbers)]


def describe_removed(model: Model, fit: Fit, notes: Notes) -> None:
    """Say which agents have infinite effects, and why."""
    network = model.network
    if not fit.removed.any():
        return
    if idle := uninformative_networks(model, fit):
        notes.add(
            f"Set aside {counted(len(idle), 'network')} in which the effects predict every pair "
            f"perfectly: {listing(idle)}."
        )
    low, high = np.nanmin(network.outcome), np.nanmax(network.outcome)
    lowest = "with no links" if low == 0 else "always at the lowest outcome"
    highest = "with every link" if high == 1 else "always at the highest outcome"
    states = {lowest: network.outcome == low, highest: network.outcome == high}
    roles = ["sender", "receiver"] if network.directed else ["agent"]
    parts, shown = [], 20 if network.layout.single else 3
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
            f"{counted(int(group.sum()), role)} {state} ({listing(agents[group], limit=shown)})"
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
