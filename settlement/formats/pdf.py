"""An invoice as a PDF. Text is drawn as it is, never parsed as markup, and the same invoice gives the same bytes."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from reportlab.lib.pagesizes import A4, landscape
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

WIDTH, HEIGHT = landscape(A4)
MARGIN, GAP, SIZE, LEADING = 40, 8, 8.5, 12
PLAIN, BOLD = "Roboto-Regular", "Roboto-Bold"


@dataclass(frozen=True)
class Column:
    heading: str
    share: float  # of the page's width
    is_number: bool = False


def invoice_pdf(
    *,
    title: str,
    facts: Sequence[tuple[str, str]],
    columns: Sequence[Column],
    rows: Iterable[Sequence[str]],
    total: Sequence[str],
    notes: Sequence[str],
) -> bytes:
    _load_fonts()
    content = io.BytesIO()
    sheet = _Sheet(Canvas(content, pagesize=(WIDTH, HEIGHT), invariant=True, pageCompression=1), title)
    across = [Column("", 1 / len(facts))] * len(facts)
    sheet.row(across, [label for label, _ in facts], font=BOLD)
    sheet.row(across, [text for _, text in facts])
    sheet.y -= LEADING
    sheet.headings = columns
    sheet.draw_headings()
    for row in rows:
        sheet.row(columns, row)
    sheet.rule()
    sheet.row(columns, total, font=BOLD)
    sheet.headings = ()
    for note in notes:
        sheet.y -= LEADING / 2
        sheet.row([Column("", 1)], [note])
    sheet.canvas.save()
    return content.getvalue()


class _Sheet:
    """A canvas that is filled from the top, and starts a new page when it is full."""

    def __init__(self, canvas: Canvas, title: str) -> None:
        self.canvas, self.title = canvas, title
        self.headings: Sequence[Column] = ()
        canvas.setTitle(title)
        self._start_page()

    def row(self, columns: Sequence[Column], cells: Sequence[str], *, font: str = PLAIN) -> None:
        widths = [column.share * (WIDTH - 2 * MARGIN) for column in columns]
        wrapped = [
            [cell] if column.is_number and font == PLAIN else _wrap(cell, font=font, width=width - GAP)
            for column, cell, width in zip(columns, cells, widths, strict=True)
        ]
        for number in range(max(map(len, wrapped))):
            if self.y < MARGIN:
                self.canvas.showPage()
                self._start_page()
            self.canvas.setFont(font, SIZE)
            left: float = MARGIN
            for column, lines, width in zip(columns, wrapped, widths, strict=True):
                if number < len(lines) and column.is_number:
                    self.canvas.drawRightString(left + width, self.y, lines[number])
                elif number < len(lines):
                    self.canvas.drawString(left, self.y, lines[number])
                left += width
            self.y -= LEADING

    def draw_headings(self) -> None:
        if self.headings:
            self.row(self.headings, [column.heading for column in self.headings], font=BOLD)
            self.rule()

    def rule(self) -> None:
        self.canvas.setLineWidth(0.4)
        self.canvas.line(MARGIN, self.y + LEADING / 2, WIDTH - MARGIN, self.y + LEADING / 2)
        self.y -= LEADING / 2

    def _start_page(self) -> None:
        self.canvas.setFont(BOLD, 16)
        self.canvas.drawString(MARGIN, HEIGHT - MARGIN - 10, self.title)
        self.canvas.setFont(PLAIN, SIZE)
        self.canvas.drawRightString(WIDTH - MARGIN, HEIGHT - MARGIN - 10, f"Page {self.canvas.getPageNumber()}")
        self.y: float = HEIGHT - MARGIN - 40
        self.draw_headings()


def _wrap(text: str, *, font: str, width: float) -> list[str]:
    """Break at spaces, and inside a word only if it is too long for a line."""
    lines = []
    for paragraph in text.splitlines():
        rest = " ".join(paragraph.split())
        while stringWidth(rest, font, SIZE) > width:
            fits = next(end for end in range(1, len(rest)) if stringWidth(rest[: end + 1], font, SIZE) > width)
            end = space if (space := rest.rfind(" ", 0, fits + 1)) > 0 else fits
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
        lines.append(rest)
    return lines


@cache
def _load_fonts() -> None:
    for name in (PLAIN, BOLD):
        registerFont(TTFont(name, str(files("font_roboto") / "files" / f"{name}.ttf")))
