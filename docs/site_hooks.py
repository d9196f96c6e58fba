"""MkDocs hooks that let the same pages read well in the repository and on the site."""

import posixpath
import re
from html import unescape
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).parent.parent
LINK = re.compile(r'(?:\]\(|(?:href|src)=")(?!\w+:)([^)"\s#]+)')
MATH = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


def on_files(files, config):
    """Lay the site out as the repository is: the README, the manual, and all that they link to."""
    for file in [file for file in files if file.src_dir == config.docs_dir]:
        files.remove(file)
    manual = ["README.md", *(f"docs/{page.name}" for page in sorted(ROOT.glob("docs/*.md")))]
    waiting = list(manual)
    for path in waiting:
        if path in files.src_uris or not (ROOT / path).is_file():
            continue  # MkDocs reports a link that leads nowhere
        level = InclusionLevel.INCLUDED if path in manual else InclusionLevel.NOT_IN_NAV
        # MkDocs would write a README over the index.html beside it.
        page = f"{path[:-3]}.html" if path.endswith("/README.md") else None
        files.append(File(path, str(ROOT), config.site_dir, False, dest_uri=page, inclusion=level))
        if path.endswith((".md", ".html")):
            links = LINK.findall((ROOT / path).read_text("utf-8"))
            folder = posixpath.dirname(path)
            waiting += [posixpath.normpath(posixpath.join(folder, link)) for link in links]
    return files


def on_page_markdown(markdown, page, **_):
    """A site cannot list a folder, so a link to one keeps only its text."""
    folder = Path(page.file.abs_src_path).parent
    return re.sub(
        r"\[([^][]+)\]\(([\w./-]+)\)",
        lambda link: link[1] if (folder / link[2]).is_dir() else link[0],
        markdown,
    )


def on_page_content(html, **_):
    """Turn LaTeX into MathML, which browsers draw without a script."""

    def mathml(found):
        return convert(unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return MATH.sub(mathml, html)
