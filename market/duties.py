from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from market.hooks import Duty, duties
from market.models import Organisation, User
from market.roles import STAFF, Role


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
