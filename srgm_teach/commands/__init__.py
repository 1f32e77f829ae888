"""The commands of ``srgm-teach``.

Each is a pair: a function that declares its arguments, listed in ``cli.py``, and one that runs it. The second
imports what it needs, so that ``--help`` loads no scientific library.
"""
