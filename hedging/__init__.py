"""Hedge calculators, market monitoring and adequacy studies. None of them changes anything in the market."""
