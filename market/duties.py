from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from market.hooks import Duty, duties
from market.models import Organisation, User
from market.roles import STAFF, Role

TWO_PERSON_STEPS = {Role.FTR_MANAGER: "publish an auction's result", Role.CLEARING_MANAGER: "issue invoices"}


@duties
def admit_organisations(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.FTR_MANAGER):
        return
    for applicant in Organisation.objects.filter(status=Organisation.Status.APPLIED):
        yield Duty(f"Decide the application of {applicant}", applicant.get_absolute_url())
    filled = set(Organisation.objects.values_list("kind", flat=True))
    for role in STAFF:
        if role not in filled:
            yield Duty(f"Add the {role.label}", f"{reverse('add-organisation')}?kind={role}")
    userless = Organisation.objects.filter(status=Organisation.Status.APPROVED, users=None)
    for body in userless.exclude(kind=Organisation.Kind.PARTICIPANT):
        yield Duty(f"Invite the administrator of {body}", body.get_absolute_url())
    if first := (participants := userless.filter(kind=Organisation.Kind.PARTICIPANT)).first():
        note = f"Participants with no user, who cannot sign in: {participants.count():,}."
        yield Duty(f"Invite the administrator of {first}", first.get_absolute_url(), note=note)


@duties
def fill_roles(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.ADMINISTRATOR):
        return
    colleagues, url = User.objects.filter(organisation=user.organisation_id, is_active=True), reverse("users")
    for role, step in TWO_PERSON_STEPS.items():
        if user.has_role(role) and colleagues.count() == 1:
            yield Duty("Invite a colleague", url, note=f"It takes a second person to {step}.")
    if user.has_role(Role.PARTICIPANT):
        if not colleagues.filter(is_trader=True).exists():
            yield Duty("Name a trader", url, note="Only a trader can bid. Invite one, or change your own roles.")
        if not colleagues.filter(is_signatory=True).exists():
            yield Duty("Name a signatory", url, note="Only a signatory can sign assignments and give a bank account.")
