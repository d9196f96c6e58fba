"""A table as a Word document, ruled as journals rule theirs."""

import io
import re
from typing import Any

from simstudy.errors import SimstudyError
from simstudy.escaping import plain_text
from simstudy.report.tables.table_layout import Cell, Table, column_widths, errors_beneath, placed

_PAGE_POINTS = 468  # 6.5 inches
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ufffe\uffff]+")
_MINUS = re.compile(r"^-(?=\d|inf)")


def to_word(table: Table) -> bytes:
    try:
        import docx
        from docx.shared import Inches, Pt
    except ImportError as error:
        raise SimstudyError(
            "Word tables need python-docx. Install it with: pip install 'simstudy[word]'"
        ) from error

    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.sections[0].left_margin = document.sections[0].right_margin = Inches(1)
    normal = document.styles["Normal"]
    normal.font.name, normal.paragraph_format.space_after = "Times New Roman", Pt(1)
    normal.paragraph_format.line_spacing = 1
    if table.title:
        caption = document.add_paragraph()
        caption.add_run(_text(table.title)).bold = True
        caption.paragraph_format.keep_with_next, caption.paragraph_format.space_after = True, Pt(6)

    blocks = [
        [line for row in block for line in errors_beneath(row)]
        for block in [table.header, *table.panels]
    ]
    widths = [width + 3 for width in column_widths(table)]
    size = Pt(min(10, max(6, int(_PAGE_POINTS / (0.5 * sum(widths))))))
    grid = document.add_table(0, table.width)
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = int(0.5 * size * width)
    for block in blocks:
        for number, row in enumerate(block):
            added = grid.add_row()
            boxes = added.cells
            if block is blocks[0]:  # repeated on every page
                added._tr.get_or_add_trPr().append(_element("tblHeader"))
            for cell, columns in placed(row):
                box = (
                    boxes[columns[0]].merge(boxes[columns[-1]])
                    if cell.span > 1
                    else boxes[columns[0]]
                )
                _fill(box.paragraphs[0], cell, columns[0] < table.stubs, size)
                above = block is blocks[0] and number == 0
                below = number == len(block) - 1 or (cell.heading and block is blocks[0])
                _rule(box, top=above, bottom=below)
    notes = document.add_paragraph()
    notes.add_run(_text(table.notes)).font.size = Pt(9)
    notes.paragraph_format.space_before = Pt(4)
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _fill(paragraph: Any, cell: Cell, is_stub: bool, size: Any) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH as Align

    paragraph.alignment = Align.LEFT if is_stub else Align.CENTER if cell.heading else Align.RIGHT
    run = paragraph.add_run(_MINUS.sub("−", _text(cell.text)))
    run.italic, run.font.size = cell.heading and is_stub, size
    if cell.signs:
        signs = paragraph.add_run(cell.signs)
        signs.font.superscript, signs.font.size = True, size


def _rule(box: Any, **sides: bool) -> None:
    """python-docx has no call for a cell's borders."""
    borders = _element("tcBorders")
    for side in (side for side, ruled in sides.items() if ruled):
        borders.append(_element(side, val="single", sz="6", color="000000"))
    box._tc.get_or_add_tcPr().append(borders)


def _element(tag: str, **attributes: str) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _text(text: str) -> str:
    return _NOT_IN_XML.sub(" ", plain_text(text))
