"""The track record: every measure as it stood at past dates, against what followed."""
