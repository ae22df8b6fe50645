"""Contagion through a network, with constant or time-varying intensities."""
