"""Reading files, the Dataset, alignment, derived variables and findings."""
