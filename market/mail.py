"""Email. It is plain text, so nothing that a user wrote can become markup."""

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.mail import EmailMessage
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from market.models import Notice, Organisation, User


def email_notices() -> None:
    """Send the notices that await it. One that the mail server refuses is tried again on the next tick."""
    for notice in Notice.objects.filter(awaits_email=True).order_by("id"):
        claim = Notice.objects.filter(pk=notice.pk)
        if not claim.filter(awaits_email=True).update(awaits_email=False):
            continue  # another worker has it
        users = User.objects.filter(is_active=True)
        if notice.organisation_id:
            users = users.filter(organisation=notice.organisation_id)
        else:
            users = users.filter(organisation__status=Organisation.Status.APPROVED)
        link = settings.SITE_URL + (notice.url or reverse("notices"))
        try:
            _send(notice.title, [notice.title, notice.body, link], bcc=list(users.values_list("email", flat=True)))
        except Exception:
            claim.update(awaits_email=True)
            raise


def email_invitation(user: User) -> None:
    paragraphs = [
        f"You have been invited to the FTR market as a user of {user.organisation}.",
        f"Choose your password here: {password_link(user)}",
        "The link works once, for three days.",
    ]
    _send("Your invitation to the FTR market", paragraphs, to=[user.email])


def email_password_link(user: User) -> None:
    paragraphs = [
        f"Choose a new password for the FTR market here: {password_link(user)}",
        "The link works once, for three days. If you did not ask for it, do nothing: your password stands.",
    ]
    _send("Reset your FTR market password", paragraphs, to=[user.email])


def password_link(user: User) -> str:
    arguments = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    return settings.SITE_URL + reverse("password_reset_confirm", args=arguments)


def _send(subject: str, paragraphs: list[str], *, to: list[str] | None = None, bcc: list[str] | None = None) -> None:
    EmailMessage(" ".join(subject.split()), "\n\n".join(filter(None, paragraphs)), to=to, bcc=bcc).send()
