"""The web server around the pages: services, routes and access."""
