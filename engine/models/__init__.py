"""One package a model, with their registry, fitting and rolling windows."""
