"""Commands that set Django up for themselves."""
