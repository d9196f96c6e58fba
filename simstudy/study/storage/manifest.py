"""manifest.json: which stored rows make up each study of a folder, and what produced them."""

import json
import platform
import warnings
from functools import cache
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

import simstudy
from simstudy.errors import InputError, SimstudyWarning, check_choice
from simstudy.files import write_if_changed
from simstudy.study.definition.cases import Case, Study
from simstudy.study.definition.recipes import recipe
from simstudy.study.definition.seeds import design_stream
from simstudy.study.storage import numerics
from simstudy.study.storage.fingerprints import fingerprint, user_modules

FORMAT = 2
FILE_NAME = "manifest.json"
_PACKAGES = ("numpy", "scipy", "numba", "pandas", "pyarrow", "joblib", "hydra-core")

Record = dict[str, Any]


def study_record(study: Study) -> Record:
    """The manifest's entry for a study, as it reads back from JSON."""
    callables = {id(case.design): case.design for case in study.cases}
    callables |= {id(e.call): e.call for case in study.cases for e in case.estimators}
    described = {
        identity: {"fingerprint": fingerprint(each), "recipe": recipe(each, user_modules(each))}
        for identity, each in callables.items()
    }
    modules = [module for each in callables.values() for module in user_modules(each)]
    record = {
        "config": study.config,
        "versions": _versions(),
        "numerics": numerics.NUMERICS,
        "plugin_folders": sorted({_import_root(m) for m in modules if m.__name__ != "__main__"}),
        "cases": [_case_record(case, described) for case in study.cases],
    }
    return json.loads(json.dumps(record, default=str))


def read_studies(directory: Path) -> dict[str, Record]:
    """Every study recorded in a folder, by name."""
    path = directory / FILE_NAME
    if not path.is_file():
        return {}
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format_version"] <= FORMAT:
            studies = dict(manifest["studies"])
            for record in studies.values():
                _contents(record)  # fails if a study's entry is incomplete
            return studies
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} is damaged, or is not simstudy's. Move it away and run the study again: "
            "the stored replications are reused."
        ) from error
    raise InputError(f"{directory} was written by a newer simstudy. Upgrade to open it.")


def find_study(directory: Path, name: str | None) -> tuple[str, Record]:
    """The study of this name, or the folder's only current one."""
    studies = read_studies(directory)
    if not studies:
        inner = sorted(str(path.parent) for path in directory.glob(f"*/{FILE_NAME}"))
        remedy = f"Try {', '.join(inner)}." if inner else "Give the output_dir of a run."
        raise InputError(f"{directory} holds no study: it has no {FILE_NAME}. {remedy}")
    if name is None:
        name, *others = [each for each in studies if "@" not in each] or studies
        if others:
            raise InputError(
                f"{directory} holds several studies. "
                f"Name one with --study, or study= in Python: {', '.join(studies)}."
            )
    check_choice("study", name, studies)
    return name, studies[name]


def save_study(directory: Path, name: str, record: Record) -> None:
    """Record a study. One that it replaces and does not contain stays, as `name@1`, `name@2`..."""
    studies = read_studies(directory)
    if name in studies and not _contents(studies[name]) <= _contents(record):
        earlier = (f"{name}@{number}" for number in count(1))
        place = next(e for e in earlier if studies.get(e, studies[name]) == studies[name])
        studies[place] = studies[name]
        if studies[place].get("numerics") != record["numerics"]:
            warnings.warn(
                f"{directory} holds {name!r} as another version of simstudy computed it, so every "
                f"replication is computed afresh. The earlier ones stay, as the study {place!r}.",
                SimstudyWarning,
                stacklevel=2,
            )
    studies[name] = record
    text = json.dumps({"format_version": FORMAT, "studies": studies}, indent=1)
    write_if_changed(directory / FILE_NAME, f"{text}\n")


def _case_record(case: Case, described: dict[int, Record]) -> Record:
    design, stream = described[id(case.design)], design_stream(case.design)
    identity = numerics.digest(f"{design['fingerprint']} {stream}")
    return {
        "label": case.label,
        "parameters": case.parameters,
        "replications": int(case.replications),
        "seed": int(case.seed),
        "stream": stream,
        "key": f"{identity}-{case.seed}",
        "design": design,
        "estimators": {each.label: described[id(each.call)] for each in case.estimators},
    }


def _contents(record: Record) -> set[tuple[str, str]]:
    cases = record["cases"]
    return {(case["key"], e["fingerprint"]) for case in cases for e in case["estimators"].values()}


def _import_root(module: Any) -> str:
    """The folder that must be on the import path for a module to be found."""
    is_package = hasattr(module, "__path__")
    place = Path(next(iter(module.__path__)) if is_package else module.__file__).resolve()
    return str(place.parents[min(module.__name__.count("."), len(place.parents) - 1)])


@cache
def _versions() -> dict[str, str]:
    own = {"simstudy": simstudy.__version__, "python": platform.python_version()}
    return own | {package: version(package) for package in _PACKAGES}
