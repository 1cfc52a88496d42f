"""``python -m gn_graphdb`` is the ``gn-graphdb`` command."""

import sys

from gn_graphdb.cli import main

if __name__ == "__main__":
    sys.exit(main())
