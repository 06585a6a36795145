"""A load generator for a server on loopback, light enough that the server is what it measures."""

import asyncio
import re
import time

import uvloop


async def _connection(port, paths, deadline, on_reply):
    reader, writer = await asyncio.open_connection("127.0.0.1", port, limit=2**18)
    try:
        for path in paths:
            if (start := time.perf_counter()) > deadline:
                return
            writer.write(
                f"GET {path} HTTP/1.1\r\nhost: bench\r\naccept: application/octet-stream\r\n\r\n".encode()
            )
            head = await reader.readuntil(b"\r\n\r\n")
            body = await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
            on_reply(path, head, body, time.perf_counter() - start)
    finally:
        writer.close()


def hammer(port, paths, connections, seconds, on_reply):
    """Each connection takes the next of `paths`, an iterator, until time is up. Returns those that failed."""

    async def everything():
        deadline = time.perf_counter() + seconds
        tasks = (
            asyncio.wait_for(_connection(port, paths, deadline, on_reply), seconds + 30)
            for _ in range(connections)
        )
        return [result for result in await asyncio.gather(*tasks, return_exceptions=True) if result]

    return uvloop.run(everything())
