"""Step 4: the plan, which says what kind a table is and gives each column its role."""
