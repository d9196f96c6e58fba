"""Build the chosen exhibits, cheapest first."""

import warnings
from collections.abc import Iterator
from pathlib import Path

from simstudy.errors import InputError, SimstudyWarning, check_choice
from simstudy.paper.claims.scorecard import read_scorecard
from simstudy.paper.exhibit import Exhibit, all_exhibits
from simstudy.paper.overview import write_comparison, write_overview
from simstudy.paper.workspace import Workspace
from simstudy.study.analysis.verdicts import tally


def replicate(workspace: Workspace, tables_dir: Path, names: object = None) -> Iterator[str]:
    """Write each exhibit into `tables_dir` and yield its text; then the overview and its count."""
    exhibits = all_exhibits()
    chosen = _choose(exhibits, names)
    write_comparison(exhibits, tables_dir)  # a folder that cannot be used fails before the work
    explained: set[str] = set()
    try:
        for exhibit in chosen:
            problems = set(workspace.data.problems(exhibit.needs))
            for problem in sorted(problems - explained):
                warnings.warn(problem, SimstudyWarning, stacklevel=2)
            explained |= problems
            if problems:
                exhibit.skip(tables_dir)
                yield f"{exhibit.label}: skipped, for want of data. Files already built are kept."
            else:
                yield exhibit.build(workspace, tables_dir)
            write_comparison(exhibits, tables_dir)
    finally:
        # Also after an error or Ctrl-C, so that the overview never contradicts the tables.
        comparison = write_overview(exhibits, tables_dir)
    if (scorecard := read_scorecard(tables_dir)).lines:
        yield scorecard.as_text()
    yield f"{len(comparison)} cells: {tally(comparison) or 'none'}. See {tables_dir / 'index.html'}"


def _choose(exhibits: dict[str, Exhibit], names: object) -> list[Exhibit]:
    wanted = list(exhibits) if names is None else names if isinstance(names, list) else [names]
    if not wanted:
        raise InputError(f"exhibits is empty. Choose from: {', '.join(exhibits)}.")
    for name in wanted:
        check_choice("exhibit", name, exhibits)
    return sorted((e for e in exhibits.values() if e.name in wanted), key=lambda e: e.cost)
