"""Pieces of user interface that several pages show."""
