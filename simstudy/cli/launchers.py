"""Hydra's launchers, and sweeps that are empty or too large, are refused before they start.

Here Hydra's jobs only compose configs, so a launcher would send away the wrong work. The
replications are shared out later, by simstudy's backends.
"""

import math
import sys
from itertools import islice
from typing import Any

from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

MOST_JOBS = 10_000  # a study's limit on cases, which would be met only after composing them all
_MANY_JOBS = 50  # Hydra composes about three a second
GROUPS = ("hydra/launcher", "hydra/sweeper")
REFUSAL = (
    "simstudy uses no Hydra launcher or sweeper, because it shares out the replications itself. "
    "Leave out hydra/launcher and hydra/sweeper. Set n_jobs= for the cores of this machine, or "
    "backend=dask with backend.address= for a cluster such as SLURM (see docs/clusters.md)."
)


class SweepRefused(BaseException):
    """Not an Exception, since Hydra would only warn of that and go on to launch."""


class CheckSweep(Callback):
    """It sees the composed config, and so also what a study's file chooses."""

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        for part in (config.hydra.launcher, config.hydra.sweeper):
            if not part._target_.startswith("hydra._internal.core_plugins."):
                raise SweepRefused(REFUSAL)
        in_file = [f"{key}={values}" for key, values in (config.hydra.sweeper.params or {}).items()]
        loader = GlobalHydra.instance().config_loader()
        words = [*in_file, *OmegaConf.to_container(config.hydra.overrides.task)]  # type: ignore[misc]
        overrides = OverridesParser.create(loader).parse_overrides(words)
        sizes = {override.get_key_element(): _size(override) for override in overrides}
        if empty := [key for key, size in sizes.items() if not size]:
            raise SweepRefused(
                f"The sweep gives {empty[0]} no value, so there is nothing to run. A range stops "
                "before its end: range(1,4) is 1, 2 and 3."
            )
        if (jobs := math.prod(sizes.values())) > MOST_JOBS:
            raise SweepRefused(
                f"The sweep has over {MOST_JOBS:,} jobs, which is the limit for -m. Vary a "
                "design's settings with a grid, as in grid.n=[50,100], and ask for more draws "
                "with replications=, not with more seeds."
            )
        if jobs > _MANY_JOBS:
            print(
                f"Composing the configs of {jobs:,} jobs, a few each second. A grid, as in "
                "grid.n=[50,100], starts at once.",
                file=sys.stderr,
            )


def _size(override: Override) -> int:
    """Its number of values, counted no further than the limit."""
    if not override.is_discrete_sweep():
        return 1
    return sum(1 for _ in islice(override.sweep_string_iterator(), MOST_JOBS + 1))
