"""``query``: questions about a stored run. Importing a module here registers its commands."""

from gn_graphdb.cli.commands.query import communities, describing, hierarchy, history, tree
from gn_graphdb.cli.commands.query.request import app

__all__ = ["app", "communities", "describing", "hierarchy", "history", "tree"]
