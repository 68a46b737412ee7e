"""Pickles outlive any move of a class: see docs/contributing.md."""
