"""Cases as data, and the run over real feeds."""
