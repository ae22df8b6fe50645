"""Charts, pages and slides that the server draws by itself, with no browser."""
