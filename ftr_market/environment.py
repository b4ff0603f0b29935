"""Reading settings from the environment. docs/deployment.md lists them."""

import os
import secrets
from pathlib import Path

from market.errors import Refusal


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def number(name: str, default: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal():
        raise Refusal(f"{name} must be a whole number, not '{value}'.")
    return int(value)


def flag(name: str) -> bool:
    value = text(name, "no").lower()
    if value not in ("1", "true", "yes", "0", "false", "no"):
        raise Refusal(f"{name} must be yes or no, not '{value}'.")
    return value in ("1", "true", "yes")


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
