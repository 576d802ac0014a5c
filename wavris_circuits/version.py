"""The package's version, and the version of the files it stores."""

__version__ = "0.1.0"
FORMAT_VERSION = 2
LINE_MODEL = "coupled"  # stored beside numbers; those without it are of legs that do not couple
