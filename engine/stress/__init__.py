"""Scenarios and their responses."""
