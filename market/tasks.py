import logging
from datetime import datetime

from celery import shared_task
from django.utils import timezone

from market import mail
from market.hooks import on_the_clock
from market.jobs import running
from market.models import User

logger = logging.getLogger(__name__)


@shared_task
def run_job(job_id: int) -> None:
    running.run_job(job_id)


@shared_task
def email_notices() -> None:
    mail.email_notices()


@shared_task
def email_invitation(user_id: int) -> None:
    mail.email_invitation(User.objects.get(pk=user_id))


@shared_task
def email_password_link(email: str) -> None:
    if user := User.objects.filter(email=email, is_active=True).first():
        mail.email_password_link(user)


@shared_task
def tick() -> None:
    """Do whatever has fallen due. One duty's failure does not hold up the rest."""
    for function in on_the_clock.functions:
        try:
            function(timezone.now())
        except Exception:
            logger.exception("The scheduled duty %s failed", function.__name__)


on_the_clock(running.recover_jobs)


@on_the_clock
def email_what_is_left(now: datetime) -> None:
    mail.email_notices()
