"""What the exhibits of one run share: the settings, the store of results, and fitted samples."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from simstudy.errors import SimstudyWarning, check_integer
from simstudy.estimators import Sample
from simstudy.files import write_if_changed
from simstudy.network import Network
from simstudy.paper.datasets import DataFolder
from simstudy.paper.evidence.climbing import climb
from simstudy.study.analysis.results import Results
from simstudy.study.definition.config import study_from_config
from simstudy.study.definition.seeds import DEFAULT_SEED
from simstudy.study.execution.backends import choose_backend
from simstudy.study.running import run_study
from simstudy.study.storage.numerics import NUMERICS, digest, source_digest


@dataclass(frozen=True)
class Workspace:
    """`study_config(name)` gives the resolved config of one of the paper's studies."""

    output_dir: Path
    study_config: Callable[[str], dict[str, Any]]
    data: DataFolder
    seed: int = DEFAULT_SEED
    max_replications: int | None = None
    bootstrap: int = 499
    n_jobs: int = -1
    backend: Any = "joblib"
    progress: Callable[[str, int, int], None] | None = None
    _studies: dict[str, Results] = field(default_factory=dict, repr=False)
    _samples: dict[str, Sample] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        choose_backend(self.backend, self.n_jobs)
        check_integer("seed", self.seed, 0)
        check_integer("profile.bootstrap", self.bootstrap, 10)
        if self.max_replications is not None:
            check_integer("profile.max_replications", self.max_replications, 3)

    def simulate(self, name: str) -> Results:
        """Run a study. All share one store, so only what no study has stored yet is computed."""
        if name not in self._studies:
            config = self.study_config(name)
            count = min(config["replications"], self.max_replications or config["replications"])
            config |= {"replications": count, "seed": self.seed}
            if "data_dir" in config["dgp"]:
                config["dgp"] |= {"data_dir": str(self.data.path), "download": self.data.download}
            self._studies[name] = run_study(
                study_from_config(config),
                self.output_dir,
                n_jobs=self.n_jobs,
                backend=self.backend,
                progress=self.progress,
            )
        return self._studies[name]

    def analyse(
        self, analysis: Callable[..., pd.DataFrame], network: Network, family: str, **settings: Any
    ) -> pd.DataFrame:
        """`analysis(sample, **settings)`, from the store unless data, settings or code changed."""
        data_key = digest(network.links.tobytes() + network.covariates.tobytes()) + family
        sources = [Path(inspect.getfile(each)) for each in (analysis, climb)]
        code = source_digest([path.read_text(encoding="utf-8") for path in sources])
        key = digest(repr([data_key, network.terms, settings, self.seed, code, NUMERICS]))
        path = self.output_dir / "empirical" / f"{analysis.__name__}-{key}.parquet"
        try:
            cells = pd.read_parquet(path)
        except (OSError, ValueError):  # not there yet, or damaged
            fresh = Sample(network, family, self.seed, self.n_jobs, self.progress)
            # A sum's rounding depends on the thread count, and so would a table on the machine.
            with (
                threadpool_limits(1),
                warnings.catch_warnings(record=True, action="always") as caught,
            ):
                cells = analysis(self._samples.setdefault(data_key, fresh), **settings)
            # Stored with the numbers, so that a later run does not show them without it.
            said = [
                str(w.message) for w in caught if w.category in (SimstudyWarning, RuntimeWarning)
            ]
            cells.attrs["warnings"] = list(dict.fromkeys(said))
            write_if_changed(path, cells.to_parquet(index=False))
        for message in cells.attrs["warnings"]:
            warnings.warn(f"{analysis.__name__}: {message}", SimstudyWarning, stacklevel=2)
        return cells.assign(warned=len(cells.attrs["warnings"]))
