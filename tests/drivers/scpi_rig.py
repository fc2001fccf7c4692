"""One simulated SCPI instrument on a raw socket, without the rest of a bench."""

import contextlib

from vnad.simulator._server import RawSocket


@contextlib.contextmanager
def served(instrument):
    instrument.start()
    with contextlib.closing(instrument), contextlib.closing(RawSocket(instrument)) as server:
        yield server.resource
