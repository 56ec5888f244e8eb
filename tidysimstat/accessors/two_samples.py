"""Verbs that compare samples."""

__all__: list[str] = []
