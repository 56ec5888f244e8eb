"""Verbs about arrival processes."""

__all__: list[str] = []
