"""Hydra's launchers and sweepers are refused before they start anything.

Here Hydra's jobs only compose configs, so a launcher would send away the wrong work. The
replications are shared out later, by simstudy's backends.
"""

from typing import Any

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

GROUPS = ("hydra/launcher", "hydra/sweeper")
REFUSAL = (
    "simstudy uses no Hydra launcher or sweeper, because it shares out the replications itself. "
    "Leave out hydra/launcher and hydra/sweeper. Set n_jobs= for the cores of this machine, or "
    "backend=dask with backend.address= for a cluster such as SLURM (see docs/clusters.md)."
)


class LauncherChosen(BaseException):
    """Not an Exception, since Hydra would only warn of that and go on to launch."""


class RefuseLaunchers(Callback):
    """It sees the composed config, and so also a launcher that a study's file chooses."""

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        for part in (config.hydra.launcher, config.hydra.sweeper):
            if not part._target_.startswith("hydra._internal.core_plugins."):
                raise LauncherChosen
