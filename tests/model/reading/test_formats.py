"""Every form of one file gives the clean file's result, or a message that names the cause."""

import unicodedata

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from simstudy.errors import InputError, SimstudyWarning
from simstudy.model import example_data
from simstudy.model.example import simulate_example
from simstudy.model.reading.ids import identify
from simstudy.model.reading.numerals import parse_number

FORMULA = "link ~ log_distance + history"


@pytest.fixture
def named(firms):
    """Ids that readers are apt to spoil."""
    names = {1: "NA", 2: "007", 3: "Côte d'Ivoire", 4: "São Tomé", 5: "Korea, Rep.", 6: "null"}
    firms = firms.query("sender <= 20 and receiver <= 20")
    ids = firms[["sender", "receiver"]].map(lambda k: names.get(k, f"F{k}"))
    return firms.assign(sender=ids.sender, receiver=ids.receiver)


TEXT_FORMS = {
    "bom": lambda f: f.to_csv(index=False).encode("utf-8-sig"),
    "utf16": lambda f: f.to_csv(index=False, sep="\t").encode("utf-16"),
    "utf16 without a mark": lambda f: f.to_csv(index=False).encode("utf-16-be"),
    "old mac": lambda f: f.to_csv(index=False, lineterminator="\r"),
    "european": lambda f: "sep=;\n" + f.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": lambda f: f.to_csv(index=False, decimal=","),
    "blank rows": lambda f: f.to_csv(index=False).replace("\n", "\n\n,,,\n  \n", 3),
    "title": lambda f: "Table 1: link, sender, receiver\n\n" + f.to_csv(index=False),
    "stray spaces": lambda f: f.to_csv(index=False, sep="|").replace("|", " | "),
    "spaces as delimiter": lambda f: f.to_csv(index=False, sep=" "),
    "capitals": lambda f: f.rename(columns=str.upper).to_csv(index=False),
    "decomposed accents": lambda f: unicodedata.normalize("NFD", f.to_csv(index=False)),
    "shuffled, with an index": lambda f: f.sample(frac=1, random_state=0).to_csv(),
    "true and false": lambda f: f.assign(link=f.link == 1).to_csv(index=False),
}
WRITERS = {
    "dta": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, startrow=2, startcol=1),
    "csv": lambda frame, path: frame.to_csv(path, index=False),
}


def save(folder, content):
    path = folder / "pairs.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_text_forms_give_the_frames_result(fit, named, tmp_path, form):
    result, expected = fit(FORMULA, save(tmp_path, TEXT_FORMS[form](named))), fit(FORMULA, named)
    assert_frame_equal(result.tidy(), expected.tidy(), check_exact=True)
    assert set(result.fixed_effects().index) == set(named.sender)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Côte d'Ivoire", "São Tomé"]),
        ("cp1251", ["Российская Федерация", "Республика Казахстан"]),
    ],
)
def test_code_pages_are_read_with_a_warning(fit, named, tmp_path, encoding, names):
    named = named.replace(dict(zip(["Côte d'Ivoire", "São Tomé"], names, strict=True)))
    path = save(tmp_path, named.to_csv(index=False).encode(encoding))
    with pytest.warns(SimstudyWarning, match=encoding):
        assert_frame_equal(fit(FORMULA, path).fixed_effects(), fit(FORMULA, named).fixed_effects())
    assert set(names) < set(fit(FORMULA, path, encoding=encoding).network.agents)


@pytest.mark.parametrize("extension", WRITERS)
def test_formats_agree_and_numeric_ids_sort_as_numbers(fit, firms, named, tmp_path, extension):
    numbered = firms.query("sender <= 20 and receiver <= 20")
    for frame, saved in [(named, named), (numbered, numbered.astype({"sender": "float32"}))]:
        WRITERS[extension](saved, path := tmp_path / f"pairs.{extension}")
        assert_frame_equal(fit(FORMULA, path).tidy(), fit(FORMULA, frame).tidy())
    assert fit(FORMULA, path).network.agents == tuple(range(1, 21))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "", "is empty"),
        (lambda text: text.splitlines()[0], "no rows"),
        (lambda text: text.replace("\n1,3,", "\n1,3,9,"), "Line 3 .* 9 cells"),
        (lambda text: text.replace("\n1,3,", '\n1,"3,'), "Line 3 .* unclosed quote"),
        (lambda text: text + "Total,,5,5,5,5,,\n", "id is empty in line 1562"),
        (lambda text: text.replace("sales", "link"), "2 columns .* named 'link'"),
        (lambda text: text.replace("log_distance", "log_distnce"), "Did you mean 'log_distnce'"),
        (lambda text: b"\xd0\xcf\x11\xe0\x00\x03\x00" * 9, "Save it as CSV"),
        (lambda text: b"PK\x03\x04 cut short", "cannot be read"),
        (lambda text: text.replace("new", "né").encode() + b"1,1,0,0,0,0,\xe9,0", "line 1562"),
    ],
)
def test_broken_files_name_the_cause(fit, firms, tmp_path, spoil, message):
    with pytest.raises(InputError, match=message):
        fit(FORMULA, save(tmp_path, spoil(firms.to_csv(index=False))))


def test_one_word_among_numbers_does_not_make_categories(fit, firms, tmp_path):
    firms = firms.astype({"log_distance": object})
    firms.loc[5, "log_distance"] = "about 2"
    with pytest.raises(InputError, match=r"'log_distance'.*'about 2'.*line 7 "):
        fit(FORMULA, save(tmp_path, firms.to_csv(index=False)))


def test_a_doubtful_decimal_mark_is_asked_for(fit, firms, tmp_path):
    firms["metres"] = (1000 * (firms.log_distance + 4)).round()
    text = firms[["sender", "receiver", "link"]].assign(metres=firms.metres.map("{:,.0f}".format))
    path = save(tmp_path, text.to_csv(index=False, sep=";"))
    with pytest.raises(InputError, match="decimals or thousands"):
        fit("link ~ metres", path)
    slope = fit("link ~ metres", firms).coef().item()
    assert fit("link ~ metres", path, decimal=".").coef().item() == pytest.approx(slope)
    assert fit("link ~ metres", path, decimal=",").coef().item() == pytest.approx(1000 * slope)


def test_two_sheets_with_the_columns_are_refused(fit, named, tmp_path):
    with pd.ExcelWriter(tmp_path / "years.xlsx") as book:
        named.to_excel(book, sheet_name="1990")
        named.to_excel(book, sheet_name="2000")
    with pytest.raises(InputError, match="'1990' and '2000'"):
        fit(FORMULA, tmp_path / "years.xlsx")


def test_labels_that_look_alike_warn(fit, firms):
    firms.loc[:200, "history"] = firms.history.replace("new", "New")
    with pytest.warns(SimstudyWarning, match="'New'/'new'"):
        fit(FORMULA, firms)


def test_leading_zeros_match_across_columns_unless_they_tell_agents_apart():
    agents, (text, numbers) = identify([pd.Series(["010", "002"]), pd.Series([2.0, 10.0])])
    assert (agents.tolist(), text.tolist(), numbers.tolist()) == (["002", "010"], [1, 0], [0, 1])
    assert identify([pd.Series(["01", "1", "1e+05"])])[0].tolist() == ["01", "1", "100000"]
    assert identify([pd.Series(["12,007", "900", "1 500"])])[0].tolist() == [900, 1500, 12007]


@pytest.mark.parametrize("dtype", ["int64", "Int64", "uint64", "int64[pyarrow]"])
@pytest.mark.parametrize("largest", [50, 10**18 - 1, 2**63 - 1])
def test_whole_numbers_are_the_same_ids_as_their_texts(dtype, largest):
    rng = np.random.default_rng(0)
    columns = [pd.Series([largest, *rng.integers(0, 30, size)], dtype=dtype) for size in (9, 40)]
    if dtype in ("Int64", "int64[pyarrow]"):
        columns[1].iloc[3], columns[1].iloc[4] = None, -7
    numbers, texts = identify(columns), identify([own.astype("string") for own in columns])
    pd.testing.assert_index_equal(numbers[0], texts[0])
    for own, other in zip(numbers[1], texts[1], strict=True):
        np.testing.assert_array_equal(own, other)


@given(st.floats(-1e12, 1e12), st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]))
def test_numbers_survive_every_grouping(value, marks):
    text = f"{value:,.4f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, marks[1]) == float(f"{value:.4f}")


def test_the_example_file_is_what_its_generator_makes():
    assert_frame_equal(example_data(), simulate_example(), check_dtype=False)
    assert np.unique(example_data().sender).size == 40
