"""Tools for whoever builds and ships the product. They are not installed with it."""
