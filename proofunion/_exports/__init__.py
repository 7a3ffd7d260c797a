"""Problems as input for other tools. The weighted model count of an export is the problem's probability."""

from .cnf import write_cnf
from .sdd import write_sdd

__all__ = ["write_cnf", "write_sdd"]
