"""The auction kernel. Frozen dataclasses in, the same out: no Django and no files."""
