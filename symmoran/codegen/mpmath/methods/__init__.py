"""The numeric methods of the mpmath target. `codegen/linking.py` copies them into exports."""
