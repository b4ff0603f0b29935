"""Charts, described here and drawn by Plotly in the browser. A chart is never the only place that a figure stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Literal


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[Any]  # dates, numbers or labels
    y: Sequence[Any]  # numbers; None leaves a gap
    kind: Literal["line", "bar", "points"] = "line"
    links: Sequence[str] = ()  # where a click on each point leads


@dataclass(frozen=True)
class Chart:
    title: str
    series: Sequence[Series]
    y_label: str
    x_label: str = ""
    stacked: bool = False

    @property
    def has_points(self) -> bool:
        return any(len(series.x) for series in self.series)

    @property
    def figure(self) -> dict[str, Any]:
        return {
            "traces": [_trace(series) for series in self.series],
            "xLabel": self.x_label,
            "yLabel": self.y_label,
            "stacked": self.stacked,
        }


def _trace(series: Series) -> dict[str, Any]:
    """Plotly reads a little HTML in its labels, so text is escaped."""
    few = len(series.x) <= 60
    return {
        "name": escape(series.name, quote=False),
        "x": [escape(x, quote=False) if isinstance(x, str) else x for x in series.x],
        "y": [None if y is None else float(y) for y in series.y],
        "type": "bar" if series.kind == "bar" else "scatter",
        "mode": "markers" if series.kind == "points" else "lines+markers" if few else "lines",
        "customdata": list(series.links),
    }
