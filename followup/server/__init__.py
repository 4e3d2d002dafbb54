"""The running service. It joins the API, the pages and the worker in one process; they do not know one another."""
