"""Fits and jobs, here or on a cluster."""
