"""One package a model, and the declaration that they share."""
