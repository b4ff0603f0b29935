"""Signing in with a password, and changing one. These pages are the browser's alone: programs use tokens."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.decorators import method_decorator
from django.views.generic import FormView

from market.jobs import dispatch
from market.models import User
from market.operations import signing_in
from market.transactions import after_commit
from market.web.failures import failure

PASSWORD_RULE = "At least 12 characters, not all digits, and not a common password."


class SignInForm(AuthenticationForm):
    error_messages = {"invalid_login": "That email address and password do not match.", "inactive": ""}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].label = "Email address"


class SignIn(auth.LoginView):
    form_class = SignInForm
    extra_context = {"heading": "Sign in"}


def locked_out(request: HttpRequest, *_: Any) -> HttpResponse:
    minutes = settings.AXES_COOLOFF_TIME.seconds // 60
    return failure(request, 429, f"There were too many wrong passwords. Try again in {minutes} minutes.")


class ForgottenForm(forms.Form):
    email = forms.EmailField(label="Email address", max_length=254)


@method_decorator(login_not_required, name="dispatch")
class ForgotPassword(FormView):
    """The answer is the same whether or not the address has an account. It also renews an expired invitation."""

    form_class = ForgottenForm
    template_name = "form.html"
    extra_context = {"heading": "Reset your password", "submit": "Email me a link"}

    def form_valid(self, form: ForgottenForm) -> HttpResponse:
        after_commit(lambda: dispatch("market.tasks.email_password_link", form.cleaned_data["email"].lower()))
        messages.success(self.request, "If that address has an account, a link to choose a password is on its way.")
        return redirect("login")


class _SetsPassword:
    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)  # type: ignore[misc]
        form.fields["new_password1"].help_text = PASSWORD_RULE
        form.fields["new_password2"].label, form.fields["new_password2"].help_text = "The same again", ""
        return form

    def store(self, form: Any) -> User:
        user = form.save(commit=False)
        signing_in.set_password(actor=user, now=timezone.now(), password_hash=user.password)
        return user


class ChoosePassword(_SetsPassword, auth.PasswordResetConfirmView):
    template_name = "registration/choose_password.html"
    extra_context = {"heading": "Choose a password", "submit": "Save the password"}

    def form_valid(self, form: Any) -> HttpResponse:
        self.store(form)
        messages.success(self.request, "Your password is saved. Sign in with it.")
        return redirect("login")


class ChangePassword(_SetsPassword, auth.PasswordChangeView):
    template_name = "form.html"
    extra_context = {"heading": "Change your password", "submit": "Save the password"}

    def form_valid(self, form: Any) -> HttpResponse:
        update_session_auth_hash(self.request, self.store(form))
        messages.success(self.request, "Your password is changed, and your other sessions are signed out.")
        return redirect("sign-in-settings")
