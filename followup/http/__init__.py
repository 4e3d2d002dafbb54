"""What the API's routes and the web pages share: the guard, problem documents, parameters and files.

It has no route of its own. Whatever only one of the two needs belongs in `api` or `web`.
"""
