"""A request's key makes it happen at most once: a retried API call, or a form that is submitted twice."""

import hashlib
import json
from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.utils.crypto import salted_hmac
from django.utils.datastructures import MultiValueDict

from market.errors import Refusal
from market.models import KeyedRequest, User
from market.transactions import atomic

LONGEST_KEY = 200
Answer = dict[str, Any]


class KeyReused(Refusal):
    pass


def fingerprint(path: str, data: Any, files: MultiValueDict[str, Any]) -> str:
    """Keyed with the site's secret, so that a sealed bid cannot be found by guessing at its hash."""
    uploads = {name: [_digest(upload) for upload in group] for name, group in files.lists()}
    text = json.dumps([path, data, uploads], sort_keys=True, default=str)
    return salted_hmac("market.once", text, algorithm="sha256").hexdigest()


def once(perform: Callable[[], Answer], *, user: User | None, key: str, fingerprint: str, now: datetime) -> Answer:
    """The key is stored in the change's own transaction, so a refused request does not use it up.

    A twin that arrives meanwhile waits on the key's unique index, and then gets the first one's answer.
    """
    if user is None or not key:
        return perform()
    if len(key) > LONGEST_KEY or not key.isprintable():
        raise Refusal(f"An idempotency key is at most {LONGEST_KEY} printable characters.")
    with atomic():
        request, is_new = KeyedRequest.objects.get_or_create(
            user=user, key=key, defaults={"fingerprint": fingerprint, "at": now}
        )
        if is_new:
            answer = perform()
            request.answer = answer | {"secret": None}
            request.save()
            return answer
    if request.fingerprint != fingerprint:
        raise KeyReused("This was already sent once, with other values, and took effect. Nothing was done now.")
    return dict(request.answer or {})


def _digest(upload: Any) -> str:
    digest = hashlib.sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    upload.seek(0)
    return digest.hexdigest()
