"""Compiled event loops, random streams and confidence intervals."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, submodules=["confidence"])[0]
