"""Serving the pages for one kind of document."""

from collections.abc import Mapping
from typing import Any

from django.urls import URLPattern

from market.web import Table, route
from plan.kinds import AUTHORS, Kind
from plan.views import deciding, drafting, proposals, submissions, terms, version, versions
from plan.views.base import KindPage

# The page, its route's name, and its path.
PAGES: list[tuple[type[KindPage], str, str]] = [
    (versions.InForce, "in-force", "{}/"),
    (versions.VersionList, "versions", "{}/versions/"),
    (version.VersionPage, "version", "{}/versions/<int:pk>/"),
    (terms.TermsDownload, "terms", "{}/versions/<int:pk>/terms.json"),
    (submissions.SubmissionList, "submissions", "{}/versions/<int:pk>/submissions/"),
    (submissions.MakeSubmission, "make-submission", "{}/versions/<int:pk>/submissions/new/"),
    (proposals.ProposalList, "proposals", "{}/proposals/"),
    (proposals.ProposeVariation, "propose", "{}/proposals/new/"),
    (proposals.ProposalPage, "proposal", "{}/proposals/<int:pk>/"),
    (versions.WorkList, "work", "admin/{}/"),
    (drafting.StartDraft, "start-draft", "admin/{}/versions/new/"),
    (drafting.DescribeDraft, "describe", "admin/{}/versions/<int:pk>/describe/"),
    (drafting.OpenConsultation, "consult", "admin/{}/versions/<int:pk>/consult/"),
    (submissions.RecordSubmission, "record-submission", "admin/{}/versions/<int:pk>/record-submission/"),
    (drafting.SubmitForApproval, "submit", "admin/{}/versions/<int:pk>/submit/"),
    (drafting.RequestUrgently, "submit-urgently", "admin/{}/versions/<int:pk>/submit-urgently/"),
    (drafting.WithdrawVersion, "withdraw", "admin/{}/versions/<int:pk>/withdraw/"),
    (deciding.ApproveVersion, "approve", "admin/{}/versions/<int:pk>/approve/"),
    (deciding.DeclineVersion, "decline", "admin/{}/versions/<int:pk>/decline/"),
    (deciding.RequireChanges, "require-changes", "admin/{}/versions/<int:pk>/require-changes/"),
    (deciding.RejectVersion, "reject", "admin/{}/versions/<int:pk>/reject/"),
    (proposals.TakeUpProposal, "take-up-proposal", "admin/{}/proposals/<int:pk>/take-up/"),
    (proposals.DeclineProposal, "decline-proposal", "admin/{}/proposals/<int:pk>/decline/"),
    (proposals.RequireVariation, "require-variation", "admin/{}/proposals/<int:pk>/require/"),
]

# For each kind's key, its own subclass of each page.
SERVED: dict[str, dict[type, Any]] = {}


def routes(kind: Kind, *, own_actions: Mapping[str, type[KindPage]] | None = None) -> list[URLPattern]:
    """Every page of the workflow, under the kind's prefix. A route's name is the kind's key and its name in PAGES.

    `own_actions`, by name, are more things to do with a version of this kind alone.
    """
    own_actions = own_actions or {}
    model = kind.terms_model
    editors = {part: terms.editor(model, part) for part in model.model_fields}
    more = {f"edit-{part.replace('_', '-')}": editor for part, editor in editors.items()} | dict(own_actions)
    pages = PAGES + [(page, name, f"admin/{{}}/versions/<int:pk>/{name}/") for name, page in more.items()]
    SERVED[kind.key] = served = {page: _for_kind(page, kind) for page, _, _ in pages}
    for page in served.values():
        page.actions = [served[action] for action in page.actions]
    in_force, one_version, tables = served[versions.InForce], served[version.VersionPage], [*terms.terms_tables(model)]
    in_force.tables = [Table("coming", "On the way", versions.COLUMNS, in_force.coming), *tables]
    one_version.tables = [*one_version.tables, *tables]
    one_version.actions += [served[action] for action in own_actions.values()]
    one_version.lists = [served[listing] for listing in one_version.lists]
    one_version.editors = {part: served[editor] for part, editor in editors.items()}
    word = kind.key.capitalize()
    menus = {"in-force": word, "versions": f"{word} versions", "proposals": "Proposed variations", "work": word}
    return [
        route(path.format(kind.url_prefix), served[page], name=f"{kind.key}-{name}", menu=menus.get(name, ""))
        for page, name, path in pages
    ]


def _for_kind(page: type[KindPage], kind: Kind) -> Any:
    """The subclass belongs to the kind's own app, which decides its place in the menus and its token scope."""
    words = {"title": kind.title, "key": kind.key, "author": kind.author.label, "clauses": kind.clauses}
    others = set(AUTHORS) - {kind.author} if page.for_author else set()
    attributes = {
        "__module__": kind.terms_model.__module__,
        "kind": kind,
        "roles": [role for role in page.roles if role not in others],
        **{name: getattr(page, name).format(**words) for name in ("title", "intro", "button")},
    }
    return type(f"{kind.key.title()}{page.__name__}", (page,), attributes)
