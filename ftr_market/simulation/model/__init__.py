"""A second, plain account of the market, worked from the rules. It imports nothing from any app but `market`."""

from ftr_market.simulation.model.books import Books

__all__ = ["Books"]
