"""The workspace, the cache and jobs."""
