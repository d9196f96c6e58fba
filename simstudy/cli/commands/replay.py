"""`simstudy replay`: one replication again, with its tracebacks, and its network saved."""

import re
import sys
import traceback
from pathlib import Path
from typing import TYPE_CHECKING

from simstudy.cli.commands.report import stored_study_parser
from simstudy.errors import InputError
from simstudy.files import write_if_changed

if TYPE_CHECKING:
    import pandas as pd

    from simstudy.network import Network
    from simstudy.study.analysis.replay import Replay

_VERDICTS = {
    True: "the same as the stored rows",
    False: "NOT the same as the stored rows",
    None: "not among the stored rows",
}


def main(argv: list[str]) -> None:
    parser = stored_study_parser(
        "replay",
        "Compute one replication again, in this process. Print its estimates, warnings and "
        "tracebacks, and save its network as a CSV file under DIR/replays. "
        "This imports and runs the study's plug-ins.",
    )
    parser.add_argument(
        "--replication", metavar="N", type=int, required=True, help="its number, counted from 0"
    )
    parser.add_argument(
        "--where",
        metavar="COLUMN=VALUE",
        action="append",
        default=[],
        help="replay only such cases, as in design=sparse or n=50; may be repeated",
    )
    arguments = parser.parse_args(argv)
    if not all("=" in condition for condition in arguments.where):
        raise InputError("--where takes COLUMN=VALUE, as in --where design=sparse.")

    from simstudy.study.analysis.results import load

    results = load(arguments.directory, arguments.study)
    where = dict(condition.split("=", 1) for condition in arguments.where)
    folder = arguments.output or results.directory / "replays"
    for replay in results.replay(arguments.replication, **where):
        _show(replay, arguments.replication, folder)


def _show(replay: "Replay", number: int, folder: Path) -> None:
    from simstudy.escaping import safe_csv

    rows = replay.estimates
    print(f"{replay.case}, replication {number}: {_VERDICTS[replay.matches]}")
    columns = ["estimator", "term", "estimate", "std_error", "truth", "status"]
    print(rows[columns].to_string(index=False))
    for row in rows.drop_duplicates(["estimator", "error"]).itertuples():
        for message in filter(None, [row.error, row.warnings]):
            print(f"{row.estimator}: {message}")
    sys.stdout.flush()
    for error in replay.errors:
        traceback.print_exception(error)
    if replay.draw is not None:
        stem = re.sub(r"[^\w.=-]+", "_", replay.case).lstrip(".")[:150]
        path = folder / f"{stem}_{number}.csv"
        write_if_changed(path, safe_csv(_pairs(replay.draw.network)))
        print(f"Its network is in {path}.", file=sys.stderr)


def _pairs(network: "Network") -> "pd.DataFrame":
    """One row for each observed pair, as `simstudy fit` reads them."""
    import pandas as pd

    layout, observed = network.layout, network.observed
    senders, receivers = layout.ends(*observed.nonzero())
    columns = [("sender", senders), ("receiver", receivers), ("y", network.outcome[observed])]
    columns += zip(network.terms, network.covariates[:, observed], strict=True)
    if network.offset is not None:
        columns.append(("offset", network.offset[observed]))
    if not layout.single:
        columns.append(("network", layout.network_of(0)[senders]))
    return pd.concat([pd.Series(values, name=name) for name, values in columns], axis=1)
