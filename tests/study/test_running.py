import pytest

import simstudy
from simstudy.study.storage.derived import recording_report

REPORT = {"index.html", "figures/bias.pdf", "tables/designs.tex"}


def run(folder, design="probit", replications=3, **more):
    grid = {"n": [14]}
    simstudy.run(design, ["mle"], replications, grid=grid, output_dir=folder, n_jobs=1, **more)


def left(folder, names):
    return {name for name in names if (folder / name).is_file()}


@pytest.mark.parametrize(
    "change", [{"design": "logit"}, {"replications": 4}, {"seed": 1, "name": "other"}]
)
def test_a_report_does_not_outlive_its_summary(tmp_path, change):
    run(tmp_path)
    with recording_report(tmp_path) as written:
        for path in (tmp_path / name for name in REPORT):
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(b"a report's")
            written.append(path)
    own = {"figures/mine.pdf", "tables/designs.tex"}  # one added, and one edited
    run(tmp_path)
    assert left(tmp_path, REPORT) == REPORT

    for name in own:
        (tmp_path / name).write_bytes(b"the user's")
    with pytest.warns(simstudy.SimstudyWarning, match="simstudy report"):
        run(tmp_path, **change)
    assert left(tmp_path, REPORT | own) == own
