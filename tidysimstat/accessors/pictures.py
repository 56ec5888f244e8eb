"""Verbs that draw."""

__all__: list[str] = []
