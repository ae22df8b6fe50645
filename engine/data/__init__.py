"""Reading files, the Dataset, alignment, derived variables and the demo system."""
