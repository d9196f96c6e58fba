"""What the user says of the network's structure."""

from collections.abc import Sequence
from dataclasses import dataclass

from simstudy.errors import InputError, check_choice
from simstudy.model.formula.parsing import Formula

MISSING = ("refuse", "omit", "zero", "drop_agents")
SELF_LINKS = ("refuse", "drop", "keep")


@dataclass(frozen=True)
class Structure:
    """The arguments of `fit` that have these names."""

    directed: bool
    bipartite: bool
    missing: str
    self_links: str
    where: str | None = None
    cluster: str | Sequence[str] | None = None

    def __post_init__(self) -> None:
        check_choice("missing", self.missing, MISSING)
        check_choice("self_links", self.self_links, SELF_LINKS)
        named = isinstance(self.cluster, str | list | tuple | None)
        if (
            not named
            or len(self.clusters) > 2
            or not all(isinstance(n, str) for n in self.clusters)
        ):
            raise InputError(
                "Name one column to cluster by, or a list of two, as in ",
                {"cluster": "village"},
                ".",
            )
        for name in ("directed", "bipartite"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        if self.bipartite and not self.directed:
            raise InputError(
                "With ",
                {"bipartite": True},
                " each kind of agent has a column of its own, and each pair one row. Leave the "
                "direction at its default, ",
                {"directed": True},
                ".",
            )
        if self.bipartite and self.self_links != "refuse":
            raise InputError(
                "With ",
                {"bipartite": True},
                " no agent is paired with itself, whatever its id. Leave self-links at their "
                "default, ",
                {"self_links": "refuse"},
                ".",
            )

    @property
    def clusters(self) -> list[str]:
        return [self.cluster] if isinstance(self.cluster, str) else list(self.cluster or ())

    @property
    def keeps_self_links(self) -> bool:
        return self.self_links == "keep"

    def fills_zeros(self, formula: Formula) -> bool:
        """Whether a pair that is not listed has no link."""
        return self.missing == "zero" or formula.is_edge_list
