"""Reads. `prices` and `futures` are public; `positions`, `limits` and `oversight` are a participant's or staff's."""
