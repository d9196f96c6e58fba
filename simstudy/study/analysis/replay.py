"""One stored replication computed again, in this process, to see what happened in it."""

import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from simstudy.designs import Draw
from simstudy.errors import InputError, SimstudyWarning, check_choice, check_integer
from simstudy.files import as_path
from simstudy.study.analysis.matching import spelling, spelling_among
from simstudy.study.definition.cases import Case, Estimator, Study, case_title
from simstudy.study.definition.recipes import TARGET, build, locate
from simstudy.study.definition.replication import Experiment, Row, replicate
from simstudy.study.storage import store
from simstudy.study.storage.fingerprints import fingerprint
from simstudy.study.storage.manifest import Record


@dataclass(frozen=True)
class Replay:
    """One replication of one case."""

    case: str
    draw: Draw | None  # None if the design itself failed
    estimates: pd.DataFrame
    errors: list[BaseException]  # with their tracebacks
    matches: bool | None  # whether it equals the stored rows; None if there are none


def replay(
    directory: Path, record: Record, study: Study | None, number: int, where: Mapping[str, Any]
) -> list[Replay]:
    """Replay the matching cases, from the study's own objects or else from the manifest's."""
    chosen = _choose(record["cases"], where)
    check_integer("replication", number, 0, max(e["replications"] for e in chosen.values()) - 1)
    number = int(number)
    if study is None:
        sys.path += [folder for folder in record["plugin_folders"] if folder not in sys.path]
    replays = []
    for position, entry in chosen.items():
        if number < entry["replications"]:
            case = study.cases[position] if study else _rebuild(entry, record["config"])
            replays.append(_replay_case(directory, case, entry, number))
    return replays


def _choose(cases: list[Record], where: Mapping[str, Any]) -> dict[int, Record]:
    chosen = dict(enumerate(cases))
    for name, wanted in where.items():
        columns = {k: {"design": case["label"], **case["parameters"]} for k, case in chosen.items()}
        check_choice("column", name, dict.fromkeys(n for each in columns.values() for n in each))
        values = {k: spelling(each[name]) for k, each in columns.items() if name in each}
        meant = spelling_among(wanted, values.values())
        check_choice(name, meant, dict.fromkeys(values.values()))
        chosen = {k: cases[k] for k, value in values.items() if value == meant}
    return chosen


def _rebuild(entry: Record, config: Record | None) -> Case:
    parts = [entry["design"], *entry["estimators"].values()]
    if any(part["recipe"] is None for part in parts):
        raise InputError(
            f"The case {entry['label']!r} uses Python objects that cannot be imported by name. "
            "Call .replay(replication) on what simstudy.run returns; it computes nothing twice."
        )
    design = build(_configured_settings(entry, config) | entry["design"]["recipe"])
    calls = [build(part["recipe"]) for part in parts[1:]]
    if [fingerprint(each) for each in (design, *calls)] != [part["fingerprint"] for part in parts]:
        message = "The code has changed since these results were stored; replaying with today's."
        warnings.warn(message, SimstudyWarning, stacklevel=2)
    return Case(entry["label"], design, tuple(map(Estimator, entry["estimators"], calls)))


def _configured_settings(entry: Record, config: Record | None) -> Record:
    """What the config gave a design. Its recipe lacks what it did not keep, such as `download`."""
    target = locate(entry["design"]["recipe"][TARGET])
    if not config or not isinstance(target, type):  # a function keeps every setting
        return {}
    for job in config.get("multirun", [config]):
        own = ((job.get("cases") or {}).get(entry["label"]) or {}).get("dgp") or {}
        settings = own if TARGET in own else (job["dgp"] or {}) | own
        if TARGET in settings and locate(settings[TARGET]) is target:
            settings = {key: entry["parameters"].get(key, each) for key, each in settings.items()}
            if not as_path(str(settings.get("data_dir"))).is_dir():
                settings.pop("data_dir", None)  # results travel to machines that lack the folder
            return settings
    return {}


def _replay_case(directory: Path, case: Case, entry: Record, number: int) -> Replay:
    calls = {estimator.label: estimator.call for estimator in case.estimators}
    experiment = Experiment(case.design, calls, entry["seed"], tuple(entry["stream"]))
    with threadpool_limits(1):
        rows, draw, errors = replicate(experiment, number)

    table = store.read_rows(directory, entry["key"])
    table = table.filter(np.asarray(table["replication"]) == number)
    stored = [Row(**row) for row in table.to_pylist()]
    names = {label: each["fingerprint"] for label, each in entry["estimators"].items()}
    common = {row.estimator for row in stored} & set(names.values())
    again = [row._replace(estimator=names[row.estimator]) for row in rows]
    # Compared as text, which keeps every bit and takes NaN to equal NaN.
    before, after = ({repr(r) for r in each if r.estimator in common} for each in (stored, again))
    title = case_title(entry["label"], entry["parameters"])
    return Replay(title, draw, pd.DataFrame(rows), errors, before == after if common else None)
