"""What every model declares, is given and returns."""
