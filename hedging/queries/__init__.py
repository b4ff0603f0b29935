"""Reads. Holdings are summed in the database, so no page makes more queries as the register grows."""
