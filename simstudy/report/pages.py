"""Self-contained pages from Jinja templates: styles are inline, and figures embedded."""

import base64
from pathlib import Path

import jinja2

from simstudy.escaping import markdown_text


def render(template: str, package: str = "simstudy.report", **values: object) -> str:
    """Fill a template of `package`, which may extend this package's. HTML escapes every value."""
    loaders = [jinja2.PackageLoader(name) for name in (package, "simstudy.report")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["markdown"] = markdown_text
    return environment.get_template(template).render(**values)


def embedded_figure(path_stem: Path, caption: str) -> dict[str, object]:
    """What the `figure` macro needs to show a saved figure, a third larger than in print."""
    png = Path(f"{path_stem}.png").read_bytes()
    pixels = int.from_bytes(png[16:20])  # the width, in the PNG's header
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    return {
        "name": path_stem.name,
        "source": source,
        "width": pixels * 128 // 300,
        "caption": caption,
    }
