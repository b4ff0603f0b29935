"""Clauses 6 to 9 of Schedule 14.6. Arrays in, amounts out: no Django, clock or files."""
