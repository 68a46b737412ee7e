"""The numeric methods of the mpmath target. `codegen/writing/linking.py` copies them into exports."""
