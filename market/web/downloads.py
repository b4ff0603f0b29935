"""Pages that are files."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header

from market.tables import csv_chunks
from market.web.pages import Page


@dataclass(frozen=True)
class File:
    name: str
    content: bytes | Iterable[bytes]


class DownloadPage(Page):
    media_type: ClassVar[str] = "application/octet-stream"
    button_style = "outline-secondary"

    def file(self) -> File:
        raise Http404

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if not self.is_available():
            raise Http404
        return file_response(self.file(), self.media_type) if self.query_is_valid else self.render()


def file_response(file: File, media_type: str) -> HttpResponseBase:
    """Always an attachment, so that nothing a user uploaded is ever shown as one of our pages."""
    kind = HttpResponse if isinstance(file.content, bytes) else StreamingHttpResponse
    disposition = content_disposition_header(True, " ".join(file.name.split()))
    return kind(file.content, content_type=media_type, headers={"Content-Disposition": disposition})


def csv_response(name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> HttpResponseBase:
    return file_response(File(name, csv_chunks(header, rows)), "text/csv; charset=utf-8")
