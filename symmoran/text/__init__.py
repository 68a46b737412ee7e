"""Text on its way out: long numbers, safe names, templates, tables and files."""
