from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse

from market.roles import STAFF, Role


class Organisation(models.Model):
    """A participant, or one of the bodies that run the market. Its code names its account in the register."""

    class Kind(models.TextChoices):
        PARTICIPANT = "participant", "Participant"
        FTR_MANAGER = "ftr_manager", "FTR manager"
        CLEARING_MANAGER = "clearing_manager", "Clearing manager"
        AUTHORITY = "authority", "Authority"
        GRID_OWNER = "grid_owner", "Grid owner"
        SYSTEM_OPERATOR = "system_operator", "System operator"

    class Status(models.TextChoices):
        APPLIED = "applied"
        APPROVED = "approved"
        DECLINED = "declined"

    code = models.CharField(max_length=40)
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=20, choices=Kind, default=Kind.PARTICIPANT)
    status = models.CharField(max_length=10, choices=Status, default=Status.APPROVED)
    address = models.TextField(blank=True)
    application = models.TextField(blank=True)
    decision = models.TextField(blank=True)
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(Lower("code"), name="organisation_code_is_unique"),
            models.UniqueConstraint(
                fields=["kind"],
                condition=~models.Q(kind__in=["participant", "grid_owner"]),
                name="one_organisation_holds_each_office",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("organisation", args=[self.pk])

    def has_administrator(self) -> bool:
        """One who has taken up their invitation, and so has a password."""
        administrators = self.users.filter(is_administrator=True, is_active=True)
        return any(user.has_usable_password() for user in administrators)


class UserManager(BaseUserManager["User"]):
    def get_queryset(self) -> models.QuerySet["User"]:
        return super().get_queryset().select_related("organisation")

    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").strip().lower())


class User(AbstractBaseUser):
    email = models.EmailField(unique=True)  # stored in lower case
    name = models.CharField(max_length=200)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="users")
    is_trader = models.BooleanField(default=False)
    is_signatory = models.BooleanField(default=False)
    is_administrator = models.BooleanField(default=False)
    is_active = models.BooleanField(default=True)
    is_demo = models.BooleanField(default=False)
    last_notice_read = models.BigIntegerField(default=0)

    objects = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def roles(self) -> set[Role]:
        if not self.is_active:
            return {Role.PUBLIC}
        roles = {Role.PUBLIC, Role.MEMBER}
        if self.organisation.status == Organisation.Status.APPROVED:
            office = Role(self.organisation.kind)
            given = {
                office: True,
                Role.ADMINISTRATOR: self.is_administrator,
                Role.TRADER: self.is_trader and office is Role.PARTICIPANT,
                Role.SIGNATORY: self.is_signatory and office is Role.PARTICIPANT,
            }
            roles |= {role for role, held in given.items() if held}
        return roles

    def has_role(self, *roles: Role) -> bool:
        return not self.roles.isdisjoint(roles)

    @property
    def is_staff(self) -> bool:
        return self.has_role(*STAFF)

    @property
    def role_label(self) -> str:
        """Such as "trader, signatory"."""
        named = [role.label for role in (*STAFF, Role.TRADER, Role.SIGNATORY, Role.ADMINISTRATOR) if role in self.roles]
        return ", ".join(named) or ("viewer" if self.has_role(Role.PARTICIPANT) else "applicant")


def roles_of(user: User | None) -> set[Role]:
    return user.roles if user else {Role.PUBLIC}
