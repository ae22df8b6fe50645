"""Step 5: from the tables of all sheets to one dataset."""
