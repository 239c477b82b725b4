"""The course's exercise checks, and the command that copies its notebooks out."""

from .checking import check

__all__ = ["check"]
