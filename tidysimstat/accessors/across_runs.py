"""Verbs on result tables."""

__all__: list[str] = []
