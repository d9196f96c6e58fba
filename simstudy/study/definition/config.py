"""From a resolved config, as plain dictionaries, to a Study."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from simstudy.errors import InputError, check_choice, check_integer
from simstudy.study.definition.cases import MAX_CASES, Case, Estimator, Study
from simstudy.study.definition.recipes import TARGET, build, locate
from simstudy.study.definition.settings import name_of

_STUDY_KEYS = ("name", "dgp", "estimator", "estimators", "grid", "cases", "replications", "seed")
_REPORT_KEYS = ("figures", "tables", "published")  # kept in the manifest, for the report
_MACHINE_KEYS = ("n_jobs", "backend", "output_dir")  # these change no result
_CASE_KEYS = ("dgp", "grid", "estimators", "replications")


def study_from_config(config: Mapping[str, Any]) -> Study:
    """The study that a config in the form of conf/run.yaml describes."""
    for key in config:
        check_choice("config key", key, _STUDY_KEYS + _REPORT_KEYS + _MACHINE_KEYS)
    if absent := [key for key in _STUDY_KEYS if key not in {*config, "grid", "cases"}]:
        raise InputError(f"The config must set {', '.join(absent)}.")
    listed = _mapping("cases", config.get("cases")) or {None: {}}
    cases = [case for label, own in listed.items() for case in _cases(config, label, own)]
    used = {estimator.label for case in cases for estimator in case.estimators}
    kept = {key: config[key] for key in _STUDY_KEYS if key in config}
    kept |= {key: config[key] for key in _REPORT_KEYS if config.get(key)}
    kept["estimator"] = {label: config["estimator"][label] for label in sorted(used)}
    return Study(str(config["name"]), tuple(cases), kept)


def grid_points(grid: Mapping[str, Any] | None) -> list[dict[str, Any]]:
    """Every combination of the listed values, the last parameter varying fastest.

    An entry that maps several settings to lists is one axis, along which they move in step.
    """
    axes = [_axis(name, entry) for name, entry in _mapping("grid", grid).items()]
    for name, count in Counter(name for axis in axes for name in axis[0]).items():
        if count > 1:
            raise InputError(f"The grid sweeps {name} {count} times. List it once.")
    check_integer("The grid's size", math.prod(map(len, axes)), 1, MAX_CASES)
    return [dict(item for step in steps for item in step.items()) for steps in product(*axes)]


def _axis(name: str, entry: Any) -> list[dict[str, Any]]:
    in_step = isinstance(entry, Mapping) and bool(entry)
    lists = dict(entry) if in_step else {name: entry}
    for key, values in lists.items():
        if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or not len(values):
            path = f"{name}.{key}" if in_step else name
            raise InputError(f"grid.{path} must be a list of values, not {values!r}.")
    if len({len(values) for values in lists.values()}) > 1:
        lengths = ", ".join(f"{len(values)} for {key}" for key, values in lists.items())
        raise InputError(
            f"The settings under grid.{name} move in step, so give each the same number of "
            f"values. There are {lengths}."
        )
    return [dict(zip(lists, step, strict=True)) for step in zip(*lists.values(), strict=True)]


def design_label(design: Any) -> str:
    """What stands in the `design` column for a case with no label of its own."""
    return str(getattr(design, "label", None) or name_of(design))


def _cases(config: Mapping[str, Any], label: str | None, own: Any) -> Iterator[Case]:
    own = _mapping(f"cases.{label}", own)
    for key in own:
        check_choice(f"key of cases.{label}", key, _CASE_KEYS)
    dgp = _mapping(f"cases.{label}.dgp", own.get("dgp"))
    if TARGET not in dgp:
        dgp = _mapping("dgp", config["dgp"]) | dgp
    labels = own.get("estimators", config["estimators"])
    if not isinstance(labels, list):
        labels = [labels]
    catalogue = _mapping("estimator", config["estimator"])
    estimators = tuple(_estimator(name, catalogue) for name in labels)
    replications = own.get("replications", config["replications"])
    grid = _mapping("grid", config.get("grid")) | _mapping("grid", own.get("grid"))
    for point in grid_points(grid):
        design = build(dgp | point)
        name = design_label(design) if label is None else str(label)
        parameters = {key: build(value) for key, value in point.items()}
        count = _replications(replications, dgp | point)
        yield Case(name, design, estimators, count, config["seed"], parameters)


def _replications(given: Any, settings: Mapping[str, Any]) -> Any:
    """One number, or the number for this design from a table like {n: {25: 1000, 400: 100}}."""
    if not isinstance(given, Mapping):
        return given
    name, counts = next(iter(given.items()), ("", None))
    if len(given) != 1 or not isinstance(counts, Mapping) or name not in settings:
        raise InputError(
            "replications must be a number, or give one for each value of one setting of the "
            f"design, as in {{n: {{25: 1000, 400: 100}}}}. It is {given!r}."
        )
    for value, count in counts.items():
        if str(settings[name]) == str(value) or settings[name] == value:
            return count
    raise InputError(
        f"replications.{name} has no number for {name}={settings[name]}. Add one, or give a "
        "single number, as in replications=200."
    )


def _estimator(label: str, catalogue: Mapping[str, Any]) -> Estimator:
    check_choice("estimator", label, catalogue)
    settings = _mapping(f"estimator.{label}", catalogue[label])
    if TARGET not in settings:
        raise InputError(f"estimator.{label} needs a {TARGET}: a built-in's name or module.name.")
    target = str(settings.pop(TARGET))
    return Estimator(label, locate(target) if "." in target else target, build(settings))


def _mapping(key: str, value: Any) -> dict[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{key} must map names to values, not be {value!r}.")
    return dict(value or {})
