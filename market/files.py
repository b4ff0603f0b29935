"""Uploads and results, kept in Django's storage so that every process on every machine sees them."""

import hashlib

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from market.errors import Refusal
from market.models import StoredFile
from market.tables import Source
from market.transactions import step


@step
def store_file(source: Source) -> StoredFile:
    stored = StoredFile(
        name=source.name[-255:], sha256=hashlib.sha256(source.data).hexdigest(), size_bytes=len(source.data)
    )
    if default_storage.exists(stored.path) and default_storage.size(stored.path) != stored.size_bytes:
        default_storage.delete(stored.path)  # a process died while writing it
    if not default_storage.exists(stored.path):
        default_storage.save(stored.path, ContentFile(source.data))
    stored.save()
    return stored


def read_file(stored: StoredFile) -> Source:
    if not default_storage.exists(stored.path):
        raise Refusal(f"The stored file {stored.name} is missing.")
    with default_storage.open(stored.path) as file:
        data = file.read()
    if hashlib.sha256(data).hexdigest() != stored.sha256:
        raise Refusal(f"The stored file {stored.name} no longer matches its hash.")
    return Source(stored.name, data)
