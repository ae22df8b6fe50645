"""Step 5: a plan carried out, from cells to tables in the native form."""
