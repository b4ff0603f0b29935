"""Pages. All but the calendar and suspensions are written once, and `routes` serves them for a kind of document."""

from plan.views.routing import routes

__all__ = ["routes"]
