"""Hubs: the points between which FTRs run."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, Field, field_validator

from plan.documents.parts import Choice, Row


def _code(text: str) -> str:
    if not (text.isascii() and text.replace("_", "").isalnum()):
        raise ValueError("Use only letters, digits and underscores.")
    return text.upper()


def _weight(weight: Decimal) -> Decimal:
    """A share that a program has worked out can have more places than are worth keeping.

    >>> _weight(Decimal("0.00012345678901234567")), _weight(Decimal("2.50"))
    (Decimal('0.000123456789012346'), Decimal('2.50'))
    """
    rounded = round(weight, 18)
    return weight if rounded == weight else rounded


Code = Annotated[str, Field(min_length=1, max_length=16), AfterValidator(_code)]


class Island(Choice):
    NORTH = "north", "North Island"
    SOUTH = "south", "South Island"


class Pricing(Choice):
    FIXED = "fixed", "Fixed weights"
    GENERATION = "generation", "Weighted by generation"


class HubTerms(Row):
    key_fields = ("code",)

    code: Code = Field(title="Hub")
    name: str = Field(title="Name", min_length=1, max_length=60)
    island: Island = Field(title="Island")
    pricing: Pricing = Field(default=Pricing.FIXED, title="Price")

    @property
    def caption(self) -> str:
        return f"Hub {self.code}"


class HubNode(Row):
    key_fields = ("hub", "node")

    hub: Code = Field(title="Hub")
    node: Code = Field(title="Node")
    weight: Decimal = Field(default=Decimal(1), title="Weight", ge=0, le=10**9)

    _round_weight = field_validator("weight")(_weight)

    @property
    def caption(self) -> str:
        return f"Node {self.node} of hub {self.hub}"


LIVE_HUBS = tuple(
    HubTerms(code=code, name=name, island=island)
    for code, name, island in [
        ("OTA", "Otahuhu", Island.NORTH),
        ("WKM", "Whakamaru", Island.NORTH),
        ("RDF", "Redclyffe", Island.NORTH),
        ("HAY", "Haywards", Island.NORTH),
        ("KIK", "Kikiwa", Island.SOUTH),
        ("ISL", "Islington", Island.SOUTH),
        ("BEN", "Benmore", Island.SOUTH),
        ("INV", "Invercargill", Island.SOUTH),
    ]
)
LIVE_HUB_NODES = tuple(HubNode(hub=hub.code, node=f"{hub.code}2201") for hub in LIVE_HUBS)
