"""Reads. Other apps need only these two."""

from lce.queries.months import advised_cents, total_cents

__all__ = ["advised_cents", "total_cents"]
