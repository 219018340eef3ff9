"""Statistics of inter-brain synchrony.

The public names are listed in ``__init__.pyi`` and are imported on first use.
"""

from importlib.metadata import version as _version

import lazy_loader as _lazy

__version__ = _version("ibs-stats")
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
