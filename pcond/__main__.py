"""``python -m pcond``."""

import sys

from pcond.cli import main

if __name__ == "__main__":
    sys.exit(main())
