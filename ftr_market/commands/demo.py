"""Serve a sample market on this machine. The first start builds it, and later ones keep your changes."""

import argparse
import os
import socket

from ftr_market import environment
from market.errors import Refusal

HOST = "127.0.0.1"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000, help="8000 by default")


def run(options: argparse.Namespace) -> None:
    _require_free(options.port)
    os.environ.pop("FTR_SECRET_KEY", None)
    os.environ |= {"DJANGO_SETTINGS_MODULE": "ftr_market.settings", "FTR_SITE_URL": f"http://{HOST}:{options.port}"}
    environment.make_demo_key()

    import django

    django.setup()
    from ftr_market.demo.serving import serve

    serve(host=HOST, port=options.port)


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError) as error:
        raise Refusal(f"Port {port} cannot be used ({error}). Choose another with --port.") from error
