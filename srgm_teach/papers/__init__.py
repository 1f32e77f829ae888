"""Printed against recomputed: the numerical claims of the five papers behind the course."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
