"""Make the images of figures.md from its own examples: python docs/gallery/rebuild.py"""

import contextlib
import io
import re
import tempfile
from pathlib import Path

from simstudy.report.figures.style import in_few_colors

DOCS = Path(__file__).resolve().parent.parent
# An example, and the image that follows it if one does.
EXAMPLE = re.compile(
    r"^```python\n(.*?)^```\n(?:\n!\[[^\]]*\]\((gallery/\w+\.png)\))?", re.M | re.S
)

if __name__ == "__main__":
    names: dict = {}
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for code, image in EXAMPLE.findall((DOCS / "figures.md").read_text(encoding="utf-8")):
            exec(code, names)
            if image:
                drawn = io.BytesIO()
                names["figure"].savefig(drawn, format="png", dpi=125)
                in_few_colors(drawn).save(DOCS / image, optimize=True)
