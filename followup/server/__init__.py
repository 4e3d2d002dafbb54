"""The running service: API, pages and worker in one process."""
