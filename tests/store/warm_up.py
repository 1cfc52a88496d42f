"""Imported once by the process that test children are forked from, so that each starts at once."""

import alembic.command  # noqa: F401
import psycopg  # noqa: F401
import pymysql  # noqa: F401

import gn_graphdb.connectors.sql
import gn_graphdb.pipeline.run  # noqa: F401
from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.division.divide import divide
from tests.store.support import barbell
from tests.support import graph_of

divide(graph_of(barbell(0)), Method(), Resources(threads=1))
