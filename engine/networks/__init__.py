"""Who is linked to whom: correlation, overlap and uploaded networks."""
