"""Readers of the file formats that grids and prices come in."""
