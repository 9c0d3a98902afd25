"""Place relays so that the worst link of a network is as good as possible.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from planner.errors import PlannerError
from planner.library import PlannerWarning, check, cover, mesh, read, solve

__all__ = ["PlannerError", "PlannerWarning", "check", "cover", "mesh", "read", "solve"]
__version__ = "1.0.0"
