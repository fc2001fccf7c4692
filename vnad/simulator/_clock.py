"""The simulated bench's time: real seconds, with the instruments' own durations scaled."""

import time


class Clock:
    def __init__(self, time_scale: float) -> None:
        self.time_scale = time_scale
        self._epoch = time.time() - time.perf_counter()

    def now(self) -> float:
        """Seconds since 1970, finely resolved on Windows too, and never stepping back."""
        return self._epoch + time.perf_counter()

    def scaled(self, seconds: float) -> float:
        """How long something lasts here that takes a real instrument `seconds`."""
        return seconds * self.time_scale
