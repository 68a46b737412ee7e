"""The numeric methods of the NumPy target. `codegen/writing/linking.py` copies them into exports.

Their names begin with an underscore because they share a module with the user's function.
"""
