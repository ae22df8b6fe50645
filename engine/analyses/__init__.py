"""Whatever reads finished results, as plain tables that any front end can draw."""
