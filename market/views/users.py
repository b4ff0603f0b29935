"""An organisation's own users."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django_otp import user_has_device

from market.models import Organisation, User
from market.operations import people, signing_in
from market.roles import Role
from market.views.organisations import PersonForm
from market.web import ActionPage, DetailPage, ListPage
from market.web.columns import Id, Instant, Text, YesNo
from market.web.fields import ProseField


class RightsForm(forms.Form):
    is_trader = forms.BooleanField(label="Trader", required=False, help_text="Bids, and drafts assignments.")
    is_signatory = forms.BooleanField(label="Signatory", required=False, help_text="Signs assignments (Form 1).")
    is_administrator = forms.BooleanField(label="Administrator", required=False, help_text="Manages these users.")


class InvitationForm(RightsForm, PersonForm):
    pass


class UserForm(RightsForm):
    is_active = forms.BooleanField(label="Active", required=False, help_text="Can sign in, and use API tokens.")


class UserAction(ActionPage):
    def make_form(self, **options: Any) -> forms.Form:
        form = super().make_form(**options)
        if self.actor.organisation.kind != Organisation.Kind.PARTICIPANT:
            form.fields.pop("is_trader", None)
            form.fields.pop("is_signatory", None)
        return form

    def scope(self) -> QuerySet[User]:
        return self.actor.organisation.users.all()

    def back(self) -> tuple[str, str]:
        return UserList.title, UserList.url()


class InviteUser(UserAction):
    title = "Invite a user"
    intro = "They are emailed a link to choose a password. With no box ticked, a participant's user is a viewer."
    operation = people.invite_user
    form_class = InvitationForm
    success = "The invitation is on its way."


class ChangeUser(UserAction):
    title = "Change a user's roles"
    button, submit = "Change", "Save"
    operation = people.change_user
    object_name = "user"
    form_class = UserForm
    facts = (Text("name"), Text("email"))
    success = "The user's roles are changed."

    def initial(self) -> dict[str, Any]:
        return {name: getattr(self.object, name) for name in UserForm.base_fields}


class ResetSecondFactor(UserAction):
    title = "Reset two-factor sign-in"
    intro = "For a lost phone. Be sure who is asking: they set up another at their next sign-in."
    button, submit, button_style = "Reset two-factor", "Reset", "outline-danger"
    operation = signing_in.reset_second_factor
    object_name = "user"
    facts = (Text("name"), Text("email"))
    success = "Two-factor sign-in is reset."

    def is_available(self) -> bool:
        return bool(self.object != self.actor)


class DetailsForm(forms.Form):
    name = forms.CharField(max_length=200)
    address = ProseField(rows=3, max_length=500, required=False, help_text="Printed on invoices.")


class UpdateOrganisation(UserAction):
    title = "Change name or address"
    submit, button_style = "Save", "outline-primary"
    operation = people.update_organisation
    form_class = DetailsForm
    success = "The details are changed."

    def initial(self) -> dict[str, Any]:
        return {"name": self.actor.organisation.name, "address": self.actor.organisation.address}


class UserList(ListPage):
    title = "Users"
    roles = (Role.MEMBER,)
    actions = (InviteUser, UpdateOrganisation)
    row_actions = (ChangeUser, ResetSecondFactor)
    search = ("name", "email")
    columns = (
        Id("id", on_page=False),
        Text("name"),
        Text("email"),
        Text("roles", source="role_label"),
        YesNo("is_active", "Active"),
        Instant("last_login", "Last signed in", empty="Never"),
    )

    def heading(self) -> str:
        return f"Users of {self.actor.organisation}"

    def rows(self) -> QuerySet[User]:
        return self.actor.organisation.users.all()


class SignInSettings(DetailPage):
    title = "Password and two-factor"
    intro = "Staff and signatories must use two-factor sign-in; anyone may. Setting it up revokes your API tokens."
    roles = (Role.MEMBER,)
    template_name = "registration/settings.html"
    facts = (
        Text("name"),
        Text("email"),
        Text("organisation", source="organisation.code"),
        Text("roles", source="role_label"),
        YesNo("two_factor", "Two-factor sign-in", source=user_has_device),
    )

    def subject(self) -> User:
        return self.actor
