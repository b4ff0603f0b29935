"""Logs as one JSON object a line, each with the id of the request that caused it."""

import json
import logging
import re
from contextvars import ContextVar
from datetime import UTC, datetime

request_id: ContextVar[str] = ContextVar("request_id", default="")

# PostgreSQL quotes the row or the statement at fault, and either could be a sealed bid.
QUOTED_DATA = re.compile(r"^(DETAIL|CONTEXT|LINE \d+):.*$", re.MULTILINE)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": request_id.get() or getattr(getattr(record, "request", None), "id", None),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["error"] = QUOTED_DATA.sub(r"\1: withheld", self.formatException(record.exc_info))
        return json.dumps(entry, default=str)
