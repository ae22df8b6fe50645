"""Step 1: from files to sheets of text cells."""
