"""How well `stillcut tune` does on random machines. Run it as `python -m benchmarks.tune`."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
