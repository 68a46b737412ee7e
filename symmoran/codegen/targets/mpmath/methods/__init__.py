"""The numeric methods of the mpmath target, which are linked into its exports."""
