from django import forms
from django.db.models import QuerySet

from market.roles import PUBLIC, Role
from market.web import ActionPage, ListPage
from market.web.columns import Id, Instant, Prose, Status
from market.web.fields import ProseField
from plan.models import Suspension
from plan.operations import suspension


class SuspensionForm(forms.Form):
    reason = ProseField(
        label="The event, and why nothing else in the Code can resolve it", help_text="This is published."
    )


class SuspensionAction(ActionPage):
    def back(self) -> tuple[str, str]:
        return SuspensionList.title, SuspensionList.url()


class Suspend(SuspensionAction):
    title = "Suspend allocation"
    intro = (
        "From this moment no bid is taken and no auction is cleared or published, and everyone is told. "
        "FTRs already held can still be assigned, and are settled."
    )
    button_style = "outline-danger"
    operation = suspension.suspend_allocation
    form_class = SuspensionForm
    success = "Allocation is suspended."

    def is_available(self) -> bool:
        return not Suspension.objects.filter(resumed_at=None).exists()


class ResumptionForm(forms.Form):
    reason = ProseField(label="Why allocation can resume", help_text="This is published.")


class Resume(SuspensionAction):
    title = "Resume allocation"
    intro = "Auctions can go on from this moment, and everyone is told."
    operation = suspension.resume_allocation
    form_class = ResumptionForm
    success = "Allocation has resumed."

    def is_available(self) -> bool:
        return Suspension.objects.filter(resumed_at=None).exists()


class SuspensionList(ListPage):
    title = "Suspensions"
    intro = "The Authority can suspend the allocation of FTRs when an event threatens orderly trading (clause 13.255)."
    roles = PUBLIC
    actions = (Suspend, Resume)
    search = ("reason", "resumption_reason")
    empty = "Allocation has never been suspended."
    columns = (
        Id("id", on_page=False),
        Status("state", source=lambda row: "resumed" if row.resumed_at else "suspended", sort="resumed_at"),
        Instant("suspended_at", "Suspended"),
        Prose("reason"),
        Instant("resumed_at", "Resumed"),
        Prose("resumption_reason", "Why it resumed"),
    )

    def rows(self) -> QuerySet[Suspension]:
        return Suspension.objects.all()


class SuspensionDesk(SuspensionList):
    roles = (Role.AUTHORITY,)
    in_api = False
