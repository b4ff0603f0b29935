"""Hedge calculators and market monitoring. This app only reads."""
