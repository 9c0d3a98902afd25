"""The time that is left to search, given what it takes to wind a large plan up."""

import math
import time

from planner.solvers.control import Control
from planner.solvers.incumbent import Incumbent
from planner.solvers.layout import Layout
from planner.stopping import Stop, Stopped

_GRACE = 0.04  # seconds that work may run over, rather than be lost
_LAST_DIGITS = 0.3, 1.0  # seconds, at the least and at the most
# Rough costs in seconds.
_MEASURING_A_NODE = 2.5e-7  # by the caller, once the answer is given
_FINISHING_A_STATION = 1.2e-6  # after the last sweep


class Clock(Stop):
    """A stop that ends the search early enough to finish and measure its plan in time."""

    def __init__(self, incumbent: Incumbent[Layout], control: Control, stations: int) -> None:
        super().__init__(control)
        self._incumbent, self._control, self._stations = incumbent, control, stations
        self._counted: tuple[Layout | None, int] = None, 0
        self._early_end = math.inf

    def wind_down(self) -> None:
        """End the search soon, once a plan is proven to a tolerance; allow for its last digits."""
        now, (least, most) = time.perf_counter(), _LAST_DIGITS
        more = min(max(now - self._incumbent.started, least), most)
        self._early_end = min(self._early_end, now + more)

    @property
    def relays(self) -> int:
        """The best plan's number of relays, counted once since it is asked for very often."""
        if self._incumbent.exists and self._counted[0] is not (best := self._incumbent.best):
            self._counted = best, best.relay_count
        return self._counted[1]

    @property
    def measuring_time(self) -> float:
        """The seconds that the caller will need, roughly, to measure the best plan."""
        return _MEASURING_A_NODE * (self._stations + self.relays)

    @property
    def seconds_left(self) -> float:
        """The seconds left for searching, after those kept for finishing and measuring."""
        winding_up = self.measuring_time + _FINISHING_A_STATION * self._stations
        return min(self._control.seconds_left - winding_up, self._early_end - time.perf_counter())

    def should_stop(self) -> bool:
        """Return whether to stop searching, and make the most of what has been found."""
        return self._incumbent.optimal or self._control.stopped or self.seconds_left <= 0

    def check(self) -> None:
        """Raise `Stopped` if the answer is due. The first plan is waited for past the deadline."""
        incumbent, control = self._incumbent, self._control
        if not incumbent.exists:
            # Only a way round zones within a limit can take long, and the user may call that off.
            waited = time.perf_counter() - incumbent.started
            if control.stopped and incumbent.goal.minimises_relays and waited > _GRACE:
                raise Stopped
        elif control.stopped or control.seconds_left - self.measuring_time < -_GRACE:
            raise Stopped
