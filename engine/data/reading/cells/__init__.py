"""Step 2: the dates and numbers in cells."""
