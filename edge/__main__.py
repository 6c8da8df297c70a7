"""`python -m edge` is `stillcut`."""

import sys

from edge.cli import main

if __name__ == "__main__":
    sys.exit(main())
