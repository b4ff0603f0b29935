"""schemathesis on every endpoint: as the public, and as users of every role that may use it.

Made-up ids and codes seldom get past a 404 or a 400, so some of each case's values are swapped for real ones. Each
request is undone afterwards, so that all meet the same market.
"""

from collections import Counter, defaultdict
from contextlib import suppress
from datetime import timedelta
from random import Random

import hypothesis
import schemathesis
from django import forms
from django.contrib.auth.models import AnonymousUser
from django.core.handlers.wsgi import WSGIHandler
from django.db import connection, transaction
from django.test import RequestFactory
from django.utils import timezone
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.core.failures import FailureGroup
from schemathesis.core.parameters import ParameterLocation
from schemathesis.specs.openapi import checks

from market.calendar import trading_date
from market.models import User
from market.web.actions import FormPage
from market.web.routes import ROUTES
from settlement.models import Run
from tests.people import token_of

# Not positive_data_acceptance: no schema can say that a code names no participant, or that a file is not a table.
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


def page_for(kind, user, **parameters):
    request = RequestFactory().get("/")
    request.user = user or AnonymousUser()
    page = kind()
    page.setup(request, **parameters)
    return page


class Fuzzer:
    def __init__(self, *, examples, seed=0):
        self.schema = schemathesis.openapi.from_wsgi("/api/schema/", WSGIHandler())
        self.schema.config.generation.update(with_security_parameters=False)
        self.pages = {route.page.route_name.replace("-", "_"): route.page for route in ROUTES}
        self.examples, self.seed, self.dice = examples, seed, Random(seed)
        self.tokens = {user: token_of(user) for user in User.objects.filter(is_active=True).order_by("pk")}
        self.today = trading_date(timezone.now())
        self.months = sorted({*Run.objects.values_list("month", flat=True), self.today.replace(day=1)})
        self.failures, self.statuses = {}, defaultdict(Counter)

    def run(self):
        for operation in self.schema.get_all_operations():
            self.try_operation(operation.ok())

    def try_operation(self, operation):
        kind = self.pages[operation.definition.raw["operationId"]]
        users = [user for user in self.tokens if kind.allows(user)]
        users += [None] * len(users) * kind.allows(None)
        for case in self.cases(operation, GenerationMode.POSITIVE):
            self.send(case, self.dice.choice([None, None, *self.dice.sample([*self.tokens], 1), *users[:1]]))
            user = self.name_a_record(case, kind, users)
            self.make_likely(case, kind)
            self.send(case, user)
        for case in self.cases(operation, GenerationMode.NEGATIVE):
            path = case.meta.components.get(ParameterLocation.PATH)
            is_path_at_fault = path and path.mode is GenerationMode.NEGATIVE
            user = self.dice.choice(users) if is_path_at_fault else self.name_a_record(case, kind, users)
            self.send(case, user, checks.negative_data_rejection)

    def cases(self, operation, mode):
        cases = []

        @hypothesis.seed(self.seed)
        @hypothesis.settings(max_examples=self.examples, suppress_health_check=list(hypothesis.HealthCheck))
        @hypothesis.given(operation.as_strategy(mode))
        def collect(case):
            cases.append(case)

        with suppress(hypothesis.errors.Unsatisfiable):  # an endpoint that takes nothing has no invalid case
            collect()
        assert cases or mode is GenerationMode.NEGATIVE, operation.label
        return cases

    def name_a_record(self, case, kind, users):
        """Returns a user who can see the record that the case now names, if anyone can."""
        month = self.dice.choice(self.months)
        real = {"month": month, "day": month + timedelta(self.dice.randrange(28))}
        real = {name: real.get(name, 1) for name in kind.route_parameters}
        for user in self.dice.sample(users, len(users)):
            if "pk" not in real:
                break
            if ids := sorted(page_for(kind, user, **real).scope().values_list("pk", flat=True)):
                real["pk"] = self.dice.choice(ids)
                break
        texts = {"month": f"{month:%Y-%m}", "day": str(real.get("day"))}
        case.path_parameters = {name: texts.get(name, value) for name, value in real.items()}
        return user

    def make_likely(self, case, kind):
        if self.dice.random() < 0.5:
            case.query = {name: value for name, value in (case.query or {}).items() if self.dice.random() < 0.2}
        if issubclass(kind, FormPage) and isinstance(case.body, dict):
            for name, field in kind.form_class.base_fields.items():
                if name in case.body and self.dice.random() < 0.85:
                    case.body[name] = self.likely_value(field, case.body[name])

    def likely_value(self, field, made_up):
        if isinstance(field, forms.ModelChoiceField):
            values = list(field.queryset.values_list(field.to_field_name or "pk", flat=True))
            return made_up if isinstance(made_up, list) or not values else self.dice.choice(values)
        if isinstance(field, forms.EmailField):
            return "someone@new.example"
        if isinstance(field, forms.DecimalField):
            return self.dice.choice(["0", "1", "2.5", "100", "99999"])
        if isinstance(field, forms.DateTimeField):
            return (timezone.now() + timedelta(self.dice.randint(-5, 60))).isoformat()
        if isinstance(field, forms.DateField):
            return str(self.today + timedelta(self.dice.randint(-60, 60)))
        return made_up

    def send(self, case, user, *more_checks):
        headers = {"Authorization": f"Bearer {self.tokens[user]}"} if user else {}
        with transaction.atomic():
            response = case.call(headers=headers)
            if case.method == "POST" and response.status_code == 200:
                connection.check_constraints()  # as a commit would
            transaction.set_rollback(True)
        self.statuses[case.operation.label][response.status_code] += 1
        try:
            case.validate_response(response, checks=[*CHECKS, *more_checks])
        except FailureGroup as failure:
            self.failures.setdefault((case.operation.label, response.status_code), failure.message)
