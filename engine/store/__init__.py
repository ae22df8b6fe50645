"""Everything that a workspace keeps, and its formats."""
