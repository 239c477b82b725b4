"""The methods behind `solve` and `derive`, one to a file."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, submodules=["approximate", "truncation"])[0]
