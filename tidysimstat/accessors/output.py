"""Verbs for the analysis of simulation output."""

__all__: list[str] = []
