"""Is reliability growing, how well does a model fit and predict, and what does it say comes next?"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
