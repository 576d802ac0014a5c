"""Circuit-level design and ngspice verification of wave-controlled surfaces.

The names in `__init__.pyi` are the public API. They load on first use, so that `wavris --help`
stays quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
