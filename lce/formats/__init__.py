"""The files that the calculation reads and writes."""
