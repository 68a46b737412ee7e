"""A plan as source text: what the targets share in printing, naming and linking."""
