"""The six-digit code from an authenticator app: setting it up, and giving it at each sign-in."""

from base64 import b32encode
from functools import cached_property
from typing import Any

import django_otp
import segno
from django import forms
from django.contrib.auth.views import RedirectURLMixin
from django.db import transaction
from django.http import HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.views.generic import FormView
from django_otp.plugins.otp_totp.models import TOTPDevice

from market.operations import signing_in

PENDING = "second_factor_being_set_up"


class CodeForm(forms.Form):
    code = forms.CharField(
        label="Code from your authenticator app",
        max_length=10,
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric", "autofocus": True}),
    )


class SecondFactor(RedirectURLMixin, FormView):
    form_class = CodeForm
    template_name = "registration/second_factor.html"
    next_page = "home"
    request: Any

    @cached_property
    def device(self) -> TOTPDevice:
        """The user's own. One that is being set up belongs to this session, so no other has seen its key."""
        devices = TOTPDevice.objects.filter(user=self.request.user)
        device = devices.filter(confirmed=True).first() or devices.filter(pk=self.request.session.get(PENDING)).first()
        if device is None:
            devices.delete()
            device = TOTPDevice.objects.create(user=self.request.user, name="Authenticator app", confirmed=False)
            self.request.session[PENDING] = device.pk
        return device

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        context = super().get_context_data(**context) | {"heading": "Two-factor sign-in", "submit": "Continue"}
        if self.device.confirmed:
            return context
        picture = segno.make(self.device.config_url).svg_data_uri(scale=4, light="#fff")
        return context | {"picture": picture, "key": b32encode(self.device.bin_key).decode()}

    def form_valid(self, form: CodeForm) -> HttpResponse:
        with transaction.atomic():  # locked, so that a code works once and guesses made together are all counted
            device = TOTPDevice.objects.select_for_update().get(pk=self.device.pk)
            may_try, _ = device.verify_is_allowed()
            is_right = device.verify_token(form.cleaned_data["code"].replace(" ", ""))
        if not is_right:
            form.add_error("code", "That code is wrong or used." if may_try else "Wait a little before you try again.")
            return self.form_invalid(form)
        if not device.confirmed:
            signing_in.confirm_second_factor(actor=self.request.user, now=timezone.now(), device=device)
        self.request.session.cycle_key()
        django_otp.login(self.request, device)
        return HttpResponseRedirect(self.get_success_url())
