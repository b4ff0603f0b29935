"""The noticeboard of offers and wants."""

from typing import Any
from urllib.parse import quote

from django import forms
from django.db.models import QuerySet
from django_filters import CharFilter, ChoiceFilter

from market.calendar import DAY, month_start, trading_date
from market.products import HedgeType, Product, Shape
from market.roles import Role
from market.web import ActionPage, Done, ListPage
from market.web.columns import Day, Dollars, Id, Label, Text
from market.web.fields import DayField, MonthField, MwField
from market.web.filters import MonthFilter
from plan.queries import terms_on
from register.models import Posting
from register.models.products import HEDGE_TYPES, SHAPES
from register.operations import noticeboard
from register.queries.lookup import hubs_in_use
from register.queries.noticeboard import live_postings
from register.views import common
from register.views.assigning import AboutOwnHolding, price_field
from register.views.assignments import READERS


class PostingForm(forms.Form):
    mw = MwField(label="MW")
    price = price_field(label="Price ($/MWh)", help_text="A guide. Leave it empty to invite one.")
    note = forms.CharField(max_length=300, required=False, help_text="Participants can email you from the board.")
    expiry_date = DayField(
        label="Last day on the board", required=False, help_text="Two weeks from now, if left empty."
    )


class WantForm(PostingForm):
    month = MonthField()
    source = forms.ChoiceField()
    sink = forms.ChoiceField()
    hedge_type = forms.ChoiceField(label="Type", choices=HEDGE_TYPES)
    shape = forms.ChoiceField(choices=SHAPES)
    field_order = ["month", "source", "sink", "hedge_type", "shape"]


class Post(ActionPage):
    intro = "Every participant sees it. It binds nobody and sets no MW aside: a deal is made by an assignment."
    operation = noticeboard.post
    submit = "Post it"

    def back(self) -> tuple[str, str]:
        return Noticeboard.title, Noticeboard.url()

    def put_up(self, side: Posting.Side, product: Product, data: dict[str, Any]) -> Done:
        words = {name: data[name] for name in ("note", "expiry_date")}
        posting = self.operate(side=side, product=product, lots=data["mw"], price_cents=data["price"], **words)
        return Done(f"Your {side} is on the noticeboard.", posting)


class PostOffer(AboutOwnHolding, Post):
    title = "Post an offer"
    button = "Post offer"
    button_style = "outline-primary"
    form_class = PostingForm

    def initial(self) -> dict[str, Any]:
        return {"mw": self.object.free_lots}

    def perform(self, **data: Any) -> Done:
        return self.put_up(Posting.Side.OFFER, self.object.product, data)


class PostWant(Post):
    title = "Post a want"
    roles = (Role.TRADER, Role.SIGNATORY)
    form_class = WantForm

    def make_form(self, **options: Any) -> forms.Form:
        form = super().make_form(**options)
        hubs = sorted(hubs_in_use() | set(terms_on(day=trading_date(self.now)).price_hubs))
        for end in ("source", "sink"):
            form.fields[end].choices = [("", "Choose…"), *zip(hubs, hubs, strict=True)]  # type: ignore[attr-defined]
        return form

    def perform(self, **data: Any) -> Done:
        month, kind = data["month"], (Shape(data["shape"]), HedgeType(data["hedge_type"]))
        product = Product(month, month_start(month, 1), *kind, data["source"], data["sink"])
        return self.put_up(Posting.Side.WANT, product, data)


class TakeDown(ActionPage):
    title = "Take the posting down"
    button = "Take down"
    button_style = "outline-danger"
    operation = noticeboard.take_down
    object_name = "posting"
    success = "It is off the noticeboard."
    facts = (Label("side"), *common.product_columns(), common.MW, common.PRICE)

    def scope(self) -> QuerySet[Posting]:
        return Posting.objects.select_related("posted_by")

    def is_available(self) -> bool:
        is_own = self.object.posted_by.organisation_id == self.actor.organisation_id
        return is_own or self.actor.has_role(Role.FTR_MANAGER)

    def back(self) -> tuple[str, str]:
        return Noticeboard.title, Noticeboard.url()


def _mail_to(posting: Posting) -> str:
    return f"mailto:{quote(posting.posted_by.email, safe='@')}?subject={quote(str(posting.product))}"


class Noticeboard(ListPage):
    title = "Noticeboard"
    intro = "Offers and wants between auctions. Agree a deal by email; the holder then draws up an assignment."
    roles = READERS
    actions = (PostWant,)
    row_actions = (TakeDown,)
    filters = {
        "side": ChoiceFilter(label="Offer or want", choices=Posting.Side.choices),
        "month": MonthFilter(),
        "source": CharFilter(lookup_expr="iexact"),
        "sink": CharFilter(lookup_expr="iexact"),
    }
    empty = "Nothing is posted. Post a want here, or an offer from Your holdings."
    columns = (
        Id("id", on_page=False),
        Label("side"),
        *common.product_columns(),
        common.MW,
        Dollars("price", "Price ($/MWh)", empty="Open"),
        Text(
            "organisation", source="posted_by.organisation.name", link=_mail_to, note="Follow it to email the poster."
        ),
        Text("contact", source="posted_by.name", on_page=False),
        Text("email", source="posted_by.email", on_page=False),
        Text("note"),
        Day("expiry_date", "Until", source=lambda row: trading_date(row.ends_at) - DAY, sort="ends_at"),
    )

    def rows(self) -> QuerySet[Posting]:
        return live_postings(now=self.now)
