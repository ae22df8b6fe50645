"""The summary and the views."""
