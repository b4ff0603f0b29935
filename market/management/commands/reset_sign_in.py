from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from market.mail import password_link
from market.models import User
from market.operations.signing_in import reset_second_factor


class Command(BaseCommand):
    help = "For an administrator who is locked out: clear their second factor, and print a link to choose a password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(email=options["email"].lower(), is_active=True).first()
        if user is None:
            raise CommandError(f"No active user has the address {options['email']}.")
        link = password_link(user)
        reset_second_factor(actor=None, now=timezone.now(), user=user)
        self.stdout.write(link)
