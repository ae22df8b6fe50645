"""Step 3: where the table lies, and what its headings say."""
