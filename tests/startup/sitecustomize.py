"""Spares every Python that the tests start some idle work. The top conftest.py puts it on PYTHONPATH."""

import atexit
import gc
import sys

# SymPy's caches fill the heap, and looking through it for garbage as often as Python does slows every test.
gc.set_threshold(50_000)
# Python would look through it all again as it exits.
atexit.register(gc.freeze)

# jsonschema imports this if it can, which takes two seconds. It checks IRIs, and Jupyter's schemas have none.
sys.modules.setdefault("rfc3987_syntax", None)
