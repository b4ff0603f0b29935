"""Taking requests in, before Django sees them.

Each arrives on a thread of its own, which reads its body, notes the time, and waits for one of a few threads that run
Django. So a bid is as old as its last byte however long the queue is, reads never queue behind writes that wait for the
market lock, and neither a queue nor a slow client holds a database connection.
"""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment
from wsgiref.util import FileWrapper

from django.utils import timezone

from market.tables.limits import MEGABYTE
from market.web.pages import RECEIVED_AT

READING_THREADS, WRITING_THREADS = 6, 4
IN_MEMORY_BYTES = MEGABYTE
# Several times the largest set of bids. A larger body is left unread until its sender's limit has been checked.
READ_AHEAD_BYTES = 8 * MEGABYTE


def with_reception(application: WSGIApplication) -> WSGIApplication:
    reading, writing = ThreadPoolExecutor(READING_THREADS, "reading"), ThreadPoolExecutor(WRITING_THREADS, "writing")

    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> IO[bytes]:
        """All of it, as a streamed export reads from this thread's database connection."""
        content = SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115  # the server closes it
        response: Any = application(environ, start_response)
        with closing(response):
            for chunk in response:
                content.write(chunk)
        content.seek(0)
        return content

    def receive(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        length = environ.get("CONTENT_LENGTH") or "0"
        with SpooledTemporaryFile(IN_MEMORY_BYTES) as body:
            if length.isdecimal() and float(length) <= READ_AHEAD_BYTES:
                while (left := int(length) - body.tell()) > 0:
                    if not body.write(environ["wsgi.input"].read(min(left, IN_MEMORY_BYTES))):
                        start_response("400 Bad Request", [("Content-Length", "0")])  # the client has gone
                        return []
                body.seek(0)
                environ = environ | {"wsgi.input": body, RECEIVED_AT: timezone.now()}
            threads = reading if environ["REQUEST_METHOD"] in ("GET", "HEAD") else writing
            return FileWrapper(threads.submit(answer, environ, start_response).result(), 64 * 1024)

    return receive
