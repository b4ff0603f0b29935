from datetime import timedelta
from typing import Any

from django import forms
from django.db.models import QuerySet

from market.models import ApiToken, User
from market.operations import tokens
from market.roles import Role
from market.web import ActionPage, Done, ListPage
from market.web.columns import Id, Instant, Text


def tokens_for(user: User) -> QuerySet[ApiToken]:
    everyone = ApiToken.objects.filter(user__organisation=user.organisation).select_related("user")
    return everyone if user.has_role(Role.ADMINISTRATOR) else everyone.filter(user=user)


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="What the token is for.")
    scopes = forms.MultipleChoiceField(
        choices=list(tokens.SCOPES.items()),
        initial=[tokens.READ],
        widget=forms.CheckboxSelectMultiple,
        help_text="A token never allows more than your own roles do.",
    )
    days = forms.IntegerField(label="Days until it expires", min_value=1, max_value=366, initial=90)


class TokenAction(ActionPage):
    def scope(self) -> QuerySet[ApiToken]:
        return tokens_for(self.actor)

    def back(self) -> tuple[str, str]:
        return TokenList.title, TokenList.url()


class IssueToken(TokenAction):
    title = "Issue a token"
    operation = tokens.issue_token
    form_class = TokenForm

    def perform(self, **data: Any) -> Done:
        expires_at = self.now + timedelta(days=data.pop("days"))
        token, secret = self.operate(
            **data, expires_at=expires_at, issued_with=getattr(self.request, "api_token", None)
        )
        return Done("Copy the token now. It is not stored, so it cannot be shown again.", token, secret=secret)


class RevokeToken(TokenAction):
    title = "Revoke a token"
    button, button_style = "Revoke", "outline-danger"
    operation = tokens.revoke_token
    object_name = "token"
    facts = (Text("name"), Text("user"), Instant("expires_at", "Expires"))
    success = "The token is revoked."

    def is_available(self) -> bool:
        return self.object.revoked_at is None


class TokenList(ListPage):
    title = "API tokens"
    intro = "A token lets a program act as you. Send it as the header Authorization: Bearer TOKEN."
    roles = (Role.MEMBER,)
    actions = (IssueToken,)
    row_actions = (RevokeToken,)
    empty = "You have no tokens."
    columns = (
        Id("id", on_page=False),
        Text("name"),
        Text("user", source="user.name"),
        Text("scopes", source=lambda token: " ".join(token.scopes)),
        Instant("expires_at", "Expires"),
        Instant("revoked_at", "Revoked"),
    )

    def rows(self) -> QuerySet[ApiToken]:
        return tokens_for(self.actor)
