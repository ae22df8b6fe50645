"""What a dataset covers, and what looks wrong in it."""
