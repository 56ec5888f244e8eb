"""Verbs that fit."""

__all__: list[str] = []
