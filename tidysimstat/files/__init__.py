"""Read tables as people save them, and write results safely."""

from .reading import read
from .writing import check_destination, write

__all__ = ["check_destination", "read", "write"]
