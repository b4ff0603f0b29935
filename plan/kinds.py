"""The kinds of document that go through consultation and approval. Registering one gives it the whole workflow."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from django.urls import reverse

from market.roles import Role
from plan.documents.parts import Finding, Section
from plan.terms import Terms, check_terms

AUTHORS = (Role.FTR_MANAGER, Role.CLEARING_MANAGER)


@dataclass(frozen=True, kw_only=True)
class Kind:
    key: str  # one word, by which pages also call it
    title: str
    terms_model: type[Section]  # with no arguments, it gives the terms of a first draft
    author: Role  # one of AUTHORS
    check: Callable[[Any, Sequence[Any]], Iterable[Finding]]  # of terms, given those approved before, oldest first
    url_prefix: str
    clauses: str

    def url(self, page: str, *args: object) -> str:
        return reverse(f"{self.key}-{page}", args=args)


KINDS: dict[str, Kind] = {}


def register(kind: Kind) -> Kind:
    KINDS[kind.key] = kind
    return kind


PLAN = register(
    Kind(
        key="plan",
        title="Allocation plan",
        terms_model=Terms,
        author=Role.FTR_MANAGER,
        check=check_terms,
        url_prefix="plan",
        clauses="13.238 to 13.241",
    )
)
