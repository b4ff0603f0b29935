"""Joining the market, and the FTR manager's part in it."""

from typing import Any

from django import forms
from django.contrib.auth.hashers import make_password
from django.contrib.auth.password_validation import validate_password
from django.db.models import QuerySet
from django.urls import reverse
from django_filters import ChoiceFilter

from market.models import Organisation
from market.operations import people
from market.roles import Role
from market.web import ActionPage, DetailPage, Done, ListPage, Table
from market.web.columns import Code, Id, Instant, Label, Prose, Status, Text, YesNo
from market.web.fields import ProseField

OVERSEERS = (Role.FTR_MANAGER, Role.CLEARING_MANAGER, Role.AUTHORITY)


def code_field() -> forms.Field:
    return forms.RegexField(
        r"^[A-Za-z0-9][A-Za-z0-9_-]*\Z",
        max_length=12,
        strip=True,
        help_text="Up to 12 letters and digits. It names the organisation's account in the public register.",
        error_messages={"invalid": "Use only letters, digits, hyphens and underscores."},
    )


class ApplicationForm(forms.Form):
    organisation_name = forms.CharField(max_length=200)
    code = code_field()
    address = ProseField(rows=3, max_length=500)
    application = ProseField(label="What your organisation does, and why it wants to trade FTRs")
    name = forms.CharField(label="Your name", max_length=200)
    email = forms.EmailField(label="Your email address", max_length=254)
    password = forms.CharField(
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        validators=[validate_password],
        max_length=200,
        strip=False,
        help_text="At least 12 characters.",
    )


class Apply(ActionPage):
    title = "Apply to participate"
    intro = "The FTR manager decides applications. Once yours is approved you can invite your traders and signatories."
    operation = people.apply_to_participate
    form_class = ApplicationForm
    submit = "Send the application"

    def perform(self, **data: Any) -> Done:
        organisation = self.operate(password_hash=make_password(data.pop("password")), **data)
        return Done("Your application is with the FTR manager. Sign in to follow it.", organisation, reverse("login"))


class AboutOrganisation:
    def scope(self) -> QuerySet[Organisation]:
        return Organisation.objects.all()


class DecisionForm(forms.Form):
    reason = ProseField(help_text="The applicant is told this.")


class ApproveApplication(AboutOrganisation, ActionPage):
    title = "Approve the application"
    intro = "The applicant can bid once it has lodged security with the clearing manager (clause 13.243)."
    operation = people.decide_application
    object_name = "organisation"
    facts = (Text("name"), Code("code"), Prose("application"))

    def is_available(self) -> bool:
        return bool(self.object.status != Organisation.Status.APPROVED)

    def perform(self, **data: Any) -> Done:
        self.operate(approve=True)
        return Done(f"{self.object} is now a participant.")


class DeclineApplication(ApproveApplication):
    title = "Decline the application"
    intro = ""
    form_class = DecisionForm
    button_style = "outline-danger"

    def is_available(self) -> bool:
        return bool(self.object.status == Organisation.Status.APPLIED)

    def perform(self, **data: Any) -> Done:
        self.operate(approve=False, **data)
        return Done("The application is declined.")


class PersonForm(forms.Form):
    name = forms.CharField(max_length=200)
    email = forms.EmailField(label="Email address", max_length=254)


class InviteAdministrator(AboutOrganisation, ActionPage):
    title = "Invite its administrator"
    intro = "They are emailed a link to choose a password, and then invite the organisation's other users."
    operation = people.invite_first_administrator
    object_name = "organisation"
    form_class = PersonForm
    success = "The invitation is on its way."

    def is_available(self) -> bool:
        return not self.object.has_administrator()


class OrganisationForm(forms.Form):
    name = forms.CharField(max_length=200)
    code = code_field()
    kind = forms.ChoiceField(label="Role in the market", choices=Organisation.Kind.choices)
    address = ProseField(rows=3, max_length=500, required=False)


class AddOrganisation(ActionPage):
    title = "Add an organisation"
    intro = "For the bodies that run the market, and for participants that were admitted some other way."
    operation = people.add_organisation
    form_class = OrganisationForm
    success = "The organisation is added. Now invite its administrator."

    def back(self) -> tuple[str, str]:
        return OrganisationList.title, OrganisationList.url()


class OrganisationList(ListPage):
    title = "Organisations"
    roles = OVERSEERS
    actions = (AddOrganisation,)
    search = ("name", "code")
    filters = {
        "kind": ChoiceFilter(label="Role", choices=Organisation.Kind.choices),
        "status": ChoiceFilter(choices=Organisation.Status.choices),
    }
    columns = (
        Id("id", on_page=False),
        Text("name", link=True),
        Code("code"),
        Label("kind", "Role"),
        Status("status"),
        Instant("created_at", "Since"),
    )

    def rows(self) -> QuerySet[Organisation]:
        return Organisation.objects.all()


class OrganisationPage(AboutOrganisation, DetailPage):
    title = "An organisation"
    roles = OVERSEERS
    actions = (ApproveApplication, DeclineApplication, InviteAdministrator)
    facts = (*OrganisationList.columns[2:], Prose("address"), Prose("application"), Prose("decision"))
    tables = (
        Table(
            "users",
            "Users",
            (Text("name"), Text("email"), Text("roles", source="role_label"), YesNo("is_active", "Active")),
            lambda page: page.object.users.all(),
            empty="It has no users yet.",
        ),
    )

    def back(self) -> tuple[str, str]:
        return OrganisationList.title, OrganisationList.url()
