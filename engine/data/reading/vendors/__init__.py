"""What is known of particular vendors and publishers, apart from the mechanism that uses it."""
