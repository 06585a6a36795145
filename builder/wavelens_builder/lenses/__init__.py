"""Lens definitions."""
