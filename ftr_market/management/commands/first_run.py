from datetime import datetime
from typing import Any

from django import forms
from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from ftr_market.startup import refuse_unsafe_start
from market.errors import Refusal
from market.mail import password_link
from market.models import Organisation, User
from market.operations.people import add_organisation, invite_first_administrator
from market.roles import Role
from market.transactions import operation
from market.views.organisations import PersonForm, code_field
from plan.kinds import PLAN
from plan.operations.drafting import start_draft


class OperatorForm(PersonForm):
    organisation = forms.CharField(max_length=200)
    code = code_field()


class Command(BaseCommand):
    help = "Start an empty market: the FTR manager, its first administrator, and a draft allocation plan."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--organisation", required=True, help="the FTR manager's name")
        parser.add_argument("--code", default="FTRM", help="its short code; FTRM by default")
        parser.add_argument("--name", required=True, help="the first administrator's name")
        parser.add_argument("--email", required=True, help="the address that they sign in with")

    def handle(self, *args: Any, **options: Any) -> None:
        if settings.DEMO:
            raise CommandError(f"{settings.DATA_DIR} holds a demo. Set FTR_DATA_DIR to another folder.")
        refuse_unsafe_start()
        form = OperatorForm(options)
        if not form.is_valid():
            raise CommandError(" ".join(f"--{name}: {errors[0]}" for name, errors in form.errors.items()))
        call_command("migrate", verbosity=0)
        settings.RUN_TASKS_INLINE = True  # no worker need be running yet
        user = start_market(actor=None, now=timezone.now(), **form.cleaned_data)
        self.stdout.write(f"The market is started. {user} chooses a password here, within three days:")
        self.stdout.write(password_link(user))


@operation(Role.SYSTEM)
def start_market(*, actor: None, now: datetime, organisation: str, code: str, name: str, email: str) -> User:
    if Organisation.objects.filter(kind=Role.FTR_MANAGER).exists():
        raise Refusal("This market is already started. For a lost sign-in, use `ftr reset_sign_in`.")
    manager = add_organisation(actor=actor, now=now, code=code, name=organisation, kind=Role.FTR_MANAGER)
    start_draft(actor=actor, now=now, kind=PLAN, title="The first allocation plan")
    return invite_first_administrator(actor=actor, now=now, organisation=manager, email=email, name=name)
