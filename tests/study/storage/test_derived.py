import json
import os

from simstudy.study.storage.derived import recording_report, remove_report

OLD_PAGE = """<title>Study run</title><figure id="qq" style=""><figure id="zip" style="">
<p class="notes">Each is in <code>tables/</code> as LaTeX, Markdown and CSV.</p>
<h3 id="estimates_x">
<p class="notes">Computed with simstudy 0.1.0.</p>"""


def write(folder, *names, text="ours"):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text(text)
    return [folder / name for name in names]


def left(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_only_what_a_report_wrote_and_nobody_changed_is_deleted(tmp_path):
    with recording_report(tmp_path) as written:
        written += write(tmp_path, "index.html", "figures/a.pdf", "figures/b.pdf", "tables/c.tex")
    write(tmp_path, "figures/a.svg", "figures/b.pdf", text="the user's")
    with recording_report(tmp_path) as written:
        written += write(tmp_path, "index.html", "tables/c.tex")
    assert "figures/a.pdf" not in left(tmp_path) and "tables/c.tex" in left(tmp_path)
    remove_report(tmp_path)
    assert left(tmp_path) == {"figures/a.svg", "figures/b.pdf"}


def test_a_list_cannot_name_a_file_that_no_report_writes(tmp_path):
    folder = tmp_path / "study"
    with recording_report(folder) as written:
        written += write(folder, "index.html")
    (digest,) = json.loads((folder / ".report.json").read_text()).values()
    write(tmp_path, "paper.tex", "study/manifest.json")
    (folder / ".report.json").write_text(
        json.dumps({"../paper.tex": digest, "manifest.json": digest})
    )
    remove_report(folder)
    assert left(tmp_path) == {"paper.tex", "study/manifest.json", "study/index.html"}


def test_the_first_releases_report_is_known_by_its_page(tmp_path):
    write(
        tmp_path, "figures/qq.pdf", "tables/designs.md", "tables/estimates_x.tex", "tables/qq.tex"
    )
    (page,), (edited,) = (
        write(tmp_path, "index.html", text=OLD_PAGE),
        write(tmp_path, "figures/zip.pdf"),
    )
    os.utime(edited, (0, page.stat().st_mtime + 3600))
    remove_report(tmp_path)
    assert left(tmp_path) == {"tables/qq.tex", "figures/zip.pdf"}


def test_a_users_own_page_stays(tmp_path):
    write(tmp_path, "index.html", "figures/qq.pdf", text='<figure id="qq">')
    remove_report(tmp_path)
    assert left(tmp_path) == {"index.html", "figures/qq.pdf"}
