"""The listening socket."""

import asyncio
import contextlib
from collections.abc import AsyncIterator

from vnad._errors import ConfigError
from vnad.daemon._bench import Bench
from vnad.protocol._scpi_framing import Framer


@contextlib.asynccontextmanager
async def scpi_front(bench: Bench) -> AsyncIterator[None]:
    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        framer = Framer()
        with contextlib.closing(writer), contextlib.suppress(ConnectionError):
            while data := await reader.read(4096):
                for message in framer.feed(data):
                    if isinstance(message, bytes) and message.strip().upper() == b"*IDN?":
                        writer.write(f"vnad,vnad,0,{bench.status()['vnad']}\n".encode())
                        await writer.drain()

    address = bench.config.scpi
    assert address is not None
    try:
        server = await asyncio.start_server(serve, address.host, address.port)
    except OSError:
        raise ConfigError(f"cannot serve SCPI on {address}; choose another address") from None
    with contextlib.closing(server):
        yield
