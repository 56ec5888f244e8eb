"""Verbs about the order of values."""

__all__: list[str] = []
