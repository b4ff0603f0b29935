"""Declarations and studies. They touch no holding, bid or money."""
