"""The stress test: from a scenario, through markets and channels, to each bank's capital ratio."""
