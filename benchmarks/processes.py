"""Measurements in a process of their own, on this checkout or on release 0.2."""

import json
import os
import resource
import subprocess
import sys
import tarfile
from collections.abc import Callable, Sequence
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, NamedTuple

CHECKOUT = Path(__file__).parents[1]
RELEASE = "b54dc40"


class Finished(NamedTuple):
    seconds: float  # of CPU
    output: str


def released() -> Path:
    """Release 0.2, unpacked from the history. It is kept, so that it compiles only once."""
    folder = CHECKOUT / "outputs" / "benchmarks" / RELEASE
    if not folder.exists():
        command = ["git", "archive", RELEASE, "simstudy", "conf", "replication"]
        with tarfile.open(fileobj=BytesIO(subprocess.check_output(command, cwd=CHECKOUT))) as tar:
            tar.extractall(folder.with_suffix(".part"), filter="data")
        folder.with_suffix(".part").rename(folder)
    return folder


def side_by_side(arguments: Callable[[str], Sequence[str]], **environment: str) -> list[Finished]:
    """Run Python on the release and on the checkout, with `arguments("old")` and `("new")`.

    A shared machine's speed drifts, even in CPU time. The two therefore run at once and take turns
    on one core. In `environment`, {} stands for "old" or "new".
    """
    versions = {"old": released(), "new": CHECKOUT}
    started = [
        _start(root, arguments(name), {k: v.replace("{}", name) for k, v in environment.items()})
        for name, root in versions.items()
    ]
    if hasattr(os, "sched_setaffinity"):
        for process, _, _ in started:
            os.sched_setaffinity(process.pid, {max(os.sched_getaffinity(0))})
    return [_finish(*each) for each in started]


def alone(*arguments: str, **environment: str) -> Finished:
    return _finish(*_start(CHECKOUT, arguments, environment))


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """What a function of this package returns there. Arguments and results travel as JSON."""
    return json.loads(alone(*_calling(function, arguments)).output)


def in_both_versions(function: Callable[..., Any], *arguments: Any) -> list[Any]:
    both = side_by_side(lambda _: _calling(function, arguments))
    return [json.loads(each.output) for each in both]


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss starts at the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _calling(function: Callable[..., Any], arguments: Sequence[Any]) -> list[str]:
    name = function.__name__
    program = f"import json, sys; from {function.__module__} import {name}; "
    return [
        "-c",
        f"{program}print(json.dumps({name}(*json.loads(sys.argv[1]))))",
        json.dumps(arguments),
    ]


def _start(root: Path, arguments: Sequence[str], environment: dict[str, str]) -> tuple[Any, ...]:
    """Python looks in its working folder first, which chooses the version of simstudy."""
    output, errors = TemporaryFile("w+"), TemporaryFile("w+")  # noqa: SIM115, `_finish` closes them
    variables = os.environ | {"PYTHONPATH": str(CHECKOUT)} | environment
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # or every run would compile each library
    if data := variables.get("SIMSTUDY_DATA"):
        variables["SIMSTUDY_DATA"] = str(Path(data).expanduser().resolve())
    command = [sys.executable, *arguments]
    process = subprocess.Popen(command, cwd=root, env=variables, stdout=output, stderr=errors)
    return process, output, errors


def _finish(process: subprocess.Popen, output: Any, errors: Any) -> Finished:
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    with output, errors:
        output.seek(0), errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{process.args} failed:\n{errors.read()}")
        return Finished(usage.ru_utime + usage.ru_stime, output.read())
