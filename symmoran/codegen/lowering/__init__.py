"""A chain's expressions as straight-line code that neither cancels nor overflows."""
