"""Where charts come from. Each module here offers its own in `SOURCES`."""
