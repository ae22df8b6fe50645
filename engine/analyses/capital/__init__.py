"""The scenario lab: one scenario through claims, fire sales and sovereign spreads."""
