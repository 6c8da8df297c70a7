"""How fast and how small Stillcut is. docs/inside/speed.md has the methods and the figures."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
