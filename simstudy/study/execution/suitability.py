"""Refuse, before any work, a built-in estimator that would fail in every replication."""

from simstudy.errors import InputError, check_choice, check_integer
from simstudy.estimators import METHODS, VCOVS, Sample, check_interval
from simstudy.network import network_sets
from simstudy.study.definition.cases import BUILT_IN, Case, Estimator, case_title
from simstudy.study.definition.replication import Experiment, first_sample
from simstudy.study.definition.settings import settings_of


def check_suitable(case: Case, experiment: Experiment) -> None:
    """Judge by the first draw, since only a draw shows a design's family and size."""
    sample = first_sample(experiment)
    if sample is None:
        return  # the run itself reports a design that fails
    for estimator in case.estimators:
        try:
            _check(estimator, sample)
        except InputError as error:
            title = case_title(case.label, case.parameters)
            raise InputError(f"{estimator.label} cannot run on {title!r}. {error}") from error


def _check(estimator: Estimator, sample: Sample) -> None:
    function = getattr(estimator.call, "func", estimator.call)
    name = next((name for name, known in BUILT_IN.items() if known is function), None)
    if name is None:
        return
    network, settings = sample.network, settings_of(estimator.call)
    if name in METHODS:
        METHODS[name].check(sample.family, network)
    check_choice("vcov", settings.get("vcov", "information"), VCOVS)
    if "interval" in settings:
        check_interval(**{k: settings[k] for k in ("interval", "draws", "level") if k in settings})
    check_integer("relabelings", settings.get("relabelings", 1), 1)
    if "leave_out" in settings:
        network_sets(network, settings["leave_out"])
