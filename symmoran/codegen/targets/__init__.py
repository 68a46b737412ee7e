"""One folder for each language. The folder is the registry: a target is found by its name."""
