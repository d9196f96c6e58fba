"""Pages from Jinja templates. They need no network: styles are inline, and figures beside them."""

from collections.abc import Sequence

import jinja2

from simstudy.escaping import markdown_text, plain_text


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
    environment.filters.update(markdown=markdown_text, plain=plain_text)
    return environment.get_template(template).render(**values)


def linked_figure(
    stem: str, formats: Sequence[str], inches: float, caption: str
) -> dict[str, object]:
    """What the `figure` macro needs to show a saved figure. `stem` is its path from the page."""
    return {
        "name": stem.rpartition("/")[2],
        "source": f"{stem}.{'png' if 'png' in formats else 'svg'}",
        "files": [f"{stem}.{extension}" for extension in formats],
        "width": round(128 * inches),  # a third larger than in print
        "caption": caption,
    }
