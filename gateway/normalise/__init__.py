"""Pure functions that bring one value into its neutral form."""
