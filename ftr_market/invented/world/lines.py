"""The grid: the eight hubs and three more buses, a mesh in each island, and the HVDC link between them."""

from typing import NamedTuple

from grid.network import Branch, Network

HUBS = ("OTA", "WKM", "RDF", "HAY", "KIK", "ISL", "BEN", "INV")
NORTH_ISLAND = ("OTA", "HLY", "WKM", "RDF", "BPE", "HAY")
PLACES = (*NORTH_ISLAND, "KIK", "ISL", "BEN", "ROX", "INV")
NODES = tuple(f"{place}2201" for place in PLACES)
LINK = "HVDC"
EMERGENCY_RATING = 1.2  # of the normal limit


class Line(NamedTuple):
    name: str
    from_place: str
    to_place: str
    reactance: float
    limit_mw: float
    loss_share: float  # of its flow, at its limit
    is_hvdc: bool = False

    @property
    def resistance(self) -> float:
        """Per unit on 100 MVA."""
        return round(100 * self.loss_share / self.limit_mw, 6)


def _circuits(path: str, count: int, reactance: float, limit_mw: float, loss_share: float) -> list[Line]:
    start, end = path.split("-")
    return [Line(f"{path} {number + 1}", start, end, reactance, limit_mw, loss_share) for number in range(count)]


AC_LINES = (
    *_circuits("WKM-OTA", 2, 0.08, 650, 0.040),
    *_circuits("WKM-HLY", 1, 0.06, 550, 0.030),
    *_circuits("HLY-OTA", 1, 0.04, 950, 0.020),
    *_circuits("WKM-RDF", 1, 0.08, 300, 0.030),
    *_circuits("BPE-RDF", 1, 0.16, 280, 0.035),
    *_circuits("BPE-WKM", 1, 0.10, 480, 0.040),
    *_circuits("BPE-HLY", 1, 0.16, 480, 0.050),
    *_circuits("HAY-BPE", 2, 0.05, 700, 0.020),
    *_circuits("ISL-KIK", 2, 0.12, 180, 0.050),
    *_circuits("BEN-ISL", 2, 0.08, 600, 0.045),
    *_circuits("ROX-ISL", 1, 0.20, 400, 0.070),
    *_circuits("ROX-BEN", 1, 0.08, 480, 0.035),
    *_circuits("INV-ROX", 2, 0.06, 360, 0.025),
)
NORTHWARD = Line(f"{LINK} north", "BEN", "HAY", 0, 1000, 0.035, is_hvdc=True)
SOUTHWARD = Line(f"{LINK} south", "HAY", "BEN", 0, 600, 0.025, is_hvdc=True)

# An auction sees the link as one line. It is the only way between the islands, so its reactance does not matter.
NETWORK = Network(
    branches=(
        *(
            Branch.rated(
                line.name,
                f"{line.from_place}2201",
                f"{line.to_place}2201",
                reactance=line.reactance,
                limit_mw=line.limit_mw,
                emergency_mw=round(EMERGENCY_RATING * line.limit_mw),
            )
            for line in AC_LINES
        ),
        Branch.rated(
            LINK, "BEN2201", "HAY2201", reactance=0.01, limit_mw=NORTHWARD.limit_mw, reverse_limit_mw=SOUTHWARD.limit_mw
        ),
    ),
    hubs={hub: {f"{hub}2201": 1.0} for hub in HUBS},
    contingencies={line.name: (line.name,) for line in AC_LINES},
)


def lines_in_service(out: frozenset[str]) -> tuple[Line, ...]:
    link = () if LINK in out else (NORTHWARD, SOUTHWARD)
    return (*(line for line in AC_LINES if line.name not in out), *link)
