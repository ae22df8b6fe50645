"""The state of the system, and of one bank in it, at a date and across models."""
