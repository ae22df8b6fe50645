"""Figures and widgets: pure functions of tables."""
