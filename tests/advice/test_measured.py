"""The manual's table of the advice is that of the stored study, whose designs are held out."""

from pathlib import Path

import pandas as pd
import yaml

from simstudy.resources import bundled

ROOT = Path(__file__).parents[2]


def by_design():
    """In per cent: the worst term's coverage, and the share of fits that get advice."""
    rows = pd.read_csv(ROOT / "paper_tables/studies/advice.csv")
    settings = rows.columns[rows.columns.get_loc("warned") + 1 :]
    rows["case"] = rows.groupby(["design", *settings], dropna=False, sort=False).ngroup()
    coverage = rows.query("measure == 'coverage' and estimator != 'said'")
    said = rows.query("measure == 'mean' and estimator == 'said'")
    index = ["case", "design"]
    return 100 * coverage.pivot_table("value", index, "estimator", "min").join(
        said.pivot_table("value", index, "term")
    )


def span(values):
    return " to ".join(dict.fromkeys(f"{value:.0f}" for value in (values.min(), values.max())))


def test_the_manual_gives_the_stored_figures():
    page, designs = (ROOT / "docs/validation.md").read_text("utf-8"), by_design()
    assert f"{len(designs)} designs" in page
    for kind, own in designs.groupby("design", sort=False):
        figures = " | ".join(span(own[name]) for name in ("default", "advice", "advised"))
        assert f"(`{kind}`) | {len(own)} | {figures} |" in page


def test_the_advice_is_measured_on_other_draws_than_it_was_set_on():
    measured, tuned = (
        yaml.safe_load((bundled("conf") / "study" / f"{name}.yaml").read_text())
        for name in ("advice", "advice_tuning")
    )
    assert measured["seed"] != tuned["seed"]
    assert measured["dgp"]["layout_seed"] != tuned["dgp"]["layout_seed"]
    assert len(by_design()) >= 40
