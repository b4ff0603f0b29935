"""Reading settings from the environment. docs/deployment.md lists them."""

import json
import os
import secrets
from pathlib import Path
from urllib.parse import unquote, urlsplit

from market.errors import Refusal


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def number(name: str, default: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal():
        raise Refusal(f"{name} must be a whole number, not '{value}'.")
    return int(value)


def data_dir() -> Path:
    return Path(text("FTR_DATA_DIR", "ftr-data")).expanduser().resolve()


def demo_key_file() -> Path:
    """Only `ftr demo` makes it, and it is what marks a data folder as a demo's."""
    return data_dir() / "demo-secret-key"


def make_demo_key() -> None:
    if not demo_key_file().exists():
        data_dir().mkdir(parents=True, exist_ok=True)
        demo_key_file().touch(mode=0o600)
        demo_key_file().write_text(secrets.token_urlsafe(50))


def mail_settings() -> dict[str, object]:
    """From FTR_EMAIL_URL. Without it, each message is written to a file in the data folder."""
    url = urlsplit(text("FTR_EMAIL_URL"))
    if not url.scheme:
        return {
            "EMAIL_BACKEND": "django.core.mail.backends.filebased.EmailBackend",
            "EMAIL_FILE_PATH": data_dir() / "mail",
        }
    ports = {"smtp": 25, "smtp+tls": 587, "smtps": 465}
    if url.scheme not in ports:
        raise Refusal("FTR_EMAIL_URL must begin with smtp://, smtp+tls:// or smtps://.")
    return {
        "EMAIL_HOST": url.hostname,
        "EMAIL_PORT": url.port or ports[url.scheme],
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_TLS": url.scheme == "smtp+tls",
        "EMAIL_USE_SSL": url.scheme == "smtps",
        "EMAIL_TIMEOUT": 20,
    }


def file_storage() -> dict[str, object]:
    """FTR_STORAGE is an entry of Django's STORAGES, as JSON."""
    try:
        return dict(json.loads(text("FTR_STORAGE", '{"BACKEND": "django.core.files.storage.FileSystemStorage"}')))
    except (TypeError, ValueError) as error:
        raise Refusal(f"FTR_STORAGE must be a JSON object: {error}") from error
