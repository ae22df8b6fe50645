"""Step 6: from the tables of all sheets to one dataset."""
