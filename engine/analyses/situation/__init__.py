"""A period as the first pages show it: for all banks, for one bank, and for a country."""
