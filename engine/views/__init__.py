"""What to show of a result, as plain tables that any front end can draw."""
