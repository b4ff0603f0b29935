"""Forms: those that perform an operation, and those that only calculate."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.db import models
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render

from market.errors import BadInput, Refusal
from market.web.columns import Columns, as_cells, as_json
from market.web.details import DetailPage
from market.web.once import Answer, fingerprint, once
from market.web.pages import Page

PROBLEMS_SHOWN = 1000
UNSIGNED = ("csrfmiddlewaretoken", "idempotency_key")


class InvalidForm(Exception):
    def __init__(self, form: forms.BaseForm) -> None:
        self.form = form


@dataclass(frozen=True)
class Done:
    """What an action tells its user. The browser goes on to `url`, or else to `subject`'s page, or else back."""

    message: str
    subject: Any = None
    url: str = ""
    secret: str | None = None  # shown this once, and never stored


class FormPage(Page):
    form_class: ClassVar[type[forms.Form]] = forms.Form
    template_name = "form.html"
    submit = ""  # the submit button's label, where it is not the page's button or title

    def initial(self) -> dict[str, Any]:
        return {}

    def make_form(self, **options: Any) -> forms.Form:
        """Override it to narrow choices for this user or record. The API's schema comes from `form_class` alone."""
        return self.form_class(**options)

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        """The query string can fill in fields, so that a link can lead to a draft."""
        return self.render(form=self.make_form(initial=self.initial() | request.GET.dict()))

    def cleaned(self, form: forms.Form) -> dict[str, Any]:
        if not form.is_valid():
            raise InvalidForm(form)
        return form.cleaned_data

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        form = self.make_form(data=request.POST, files=request.FILES)
        try:
            return self.respond(form)
        except InvalidForm:
            return self.render(form=form, status=400)
        except BadInput as refusal:
            problems = refusal.problems
            return self.render(form=form, problems=problems[:PROBLEMS_SHOWN], problem_count=len(problems), status=400)
        except Refusal as refusal:
            form.add_error(refusal.field if refusal.field in form.fields else None, str(refusal))
            return self.render(form=form, status=400)

    def respond(self, form: forms.Form) -> HttpResponseBase:
        return self.render(form=form)


class ActionPage(FormPage):
    """A form, or just a confirmation, in front of one operation. It has the operation's roles unless it names fewer."""

    operation: ClassVar[Callable[..., Any]]
    object_name = ""  # the operation's argument that takes the record in the URL
    success = "Done."
    facts: ClassVar[Columns] = ()  # about the record in the URL, shown above the form
    result: ClassVar[Columns] = ()  # about `Done.subject`, for the API's answer
    button_style = "primary"

    def __init_subclass__(cls) -> None:
        if "operation" in vars(cls) and "roles" not in vars(cls):
            cls.roles = cls.operation.roles  # type: ignore[attr-defined]

    def perform(self, **data: Any) -> Done:
        """Takes the form's cleaned data."""
        return Done(self.success, self.operate(**data))

    def operate(self, **arguments: Any) -> Any:
        if self.object_name:
            arguments[self.object_name] = self.object
        return type(self).operation(actor=self.user, now=self.now, **arguments)

    def back(self) -> tuple[str, str] | None:
        record = self.find_record()
        return (str(record), record.get_absolute_url()) if hasattr(record, "get_absolute_url") else None

    def parts(self) -> dict[str, Any]:
        facts = as_cells(self.facts, self.object) if self.facts else []
        return super().parts() | {"facts": facts, "idempotency_key": secrets.token_urlsafe(18)}

    def answer(self, form: forms.Form, *, key: str, sent: Any) -> Answer:
        mark = fingerprint(self.url(**self.kwargs), sent, self.request.FILES) if key else ""
        return once(lambda: self._answer(form), user=self.user, key=key, fingerprint=mark, now=self.now)

    def respond(self, form: forms.Form) -> HttpResponseBase:
        sent = {name: values for name, values in self.request.POST.lists() if name not in UNSIGNED}
        answer = self.answer(form, key=self.request.POST.get("idempotency_key", ""), sent=sent)
        if answer["secret"]:
            return render(self.request, "secret.html", {"heading": self.title, "answer": answer})
        messages.success(self.request, answer["message"])
        return redirect(answer["url"])

    def _answer(self, form: forms.Form) -> Answer:
        done = self.perform(**self.cleaned(form))
        subject = done.subject if done.subject is not None else self.find_record()
        own_url = subject.get_absolute_url() if hasattr(subject, "get_absolute_url") else ""
        return {
            "message": done.message,
            "id": subject.pk if isinstance(subject, models.Model) else None,
            "url": done.url or own_url or (self.back() or ("", "/home/"))[1],
            "secret": done.secret,
        } | as_json(self.result, subject)


class CalculatorPage(FormPage, DetailPage):
    """A form that changes nothing. What `calculate` returns is the `result`, shown by `facts`, `tables` and charts."""

    result: Any = None

    def calculate(self, **data: Any) -> Any:
        return data

    def heading(self) -> str:
        return self.title

    def subject(self) -> Any:
        return self.result

    def parts(self) -> dict[str, Any]:
        return {} if self.result is None else super().parts()

    def respond(self, form: forms.Form) -> HttpResponseBase:
        self.result = self.calculate(**self.cleaned(form))
        return self.render(form=form)
