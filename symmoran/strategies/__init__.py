"""Any number of strategies, when mutations are so rare that only two are ever present at once."""
