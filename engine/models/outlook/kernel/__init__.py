"""The mathematics, on arrays of log moves that are signed so that worse is positive."""
