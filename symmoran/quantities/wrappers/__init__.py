"""Quantities that are made from other formulas."""
