"""Step 4: from a table to series, exposures or lists."""
