"""What the user says of the network's structure."""

from dataclasses import dataclass

from simstudy.errors import InputError, check_choice

MISSING = ("refuse", "omit", "zero", "drop_agents")
SELF_LINKS = ("refuse", "drop", "keep")


@dataclass(frozen=True)
class Structure:
    """The arguments of `fit` that have these names."""

    directed: bool
    bipartite: bool
    missing: str
    self_links: str

    def __post_init__(self) -> None:
        check_choice("missing", self.missing, MISSING)
        check_choice("self_links", self.self_links, SELF_LINKS)
        for name in ("directed", "bipartite"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        if self.bipartite and not self.directed:
            raise InputError(
                "With bipartite=True each kind of agent has a column of its own, and each pair "
                "one row. Remove directed=False."
            )
        if self.bipartite and self.self_links != "refuse":
            raise InputError(
                "With bipartite=True no agent is paired with itself, whatever its id. Remove "
                f'self_links="{self.self_links}".'
            )

    @property
    def keeps_self_links(self) -> bool:
        return self.self_links == "keep"
