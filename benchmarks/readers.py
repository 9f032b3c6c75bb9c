"""People at their browsers: each opens a page with its maps, polls as it asks, and moves on."""

import asyncio
import html
import random
import re
import time
from collections import defaultdict
from contextlib import suppress
from itertools import cycle

HOST = "127.0.0.1"
READING_SECONDS = (15, 45)
PANEL = re.compile(r"<\w+ [^>]*hx-get=[^>]*>")
ATTRIBUTE = re.compile(r'([\w-]+)="([^"]*)"')
MAP = re.compile(r'<img src="(/bulletins/[^"]+)"')


class Proxy:
    """Takes turns among the servers, and shares its connections, as nginx does."""

    def __init__(self, ports):
        self._turns = cycle([(port, []) for port in ports])

    async def get(self, path, headers):
        port, idle = next(self._turns)
        reader, writer = idle.pop() if idle else await asyncio.open_connection(HOST, port)
        lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        writer.write(f"GET {path} HTTP/1.1\r\nHost: {HOST}\r\n{lines}\r\n".encode())
        status, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        assert status.split()[1] in ("200", "204"), f"{path}: {status}"
        head = dict(line.lower().split(": ", 1) for line in lines)
        body = await reader.readexactly(int(head.get("content-length", 0)))
        if head.get("connection") == "close" or len(idle) >= 32:
            writer.close()
        else:
            idle.append((reader, writer))
        return body, head


class Browser:
    """Far lighter than a real client, for it shares the cores with what it measures."""

    def __init__(self, proxy, session_key, timings):
        self._proxy, self._timings = proxy, timings
        self._cookie = {"Cookie": f"sessionid={session_key}"}

    async def read(self, path, seconds):
        page = (await self._get(path, "page"))[0].decode()
        panels = [dict(ATTRIBUTE.findall(tag)) for tag in PANEL.findall(page)]
        listening = [panel for panel in panels if "news from" in panel["hx-trigger"]]
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await asyncio.gather(
                    *(self._get(url, "map") for url in MAP.findall(page)),
                    *(self._poll(panel, listening) for panel in panels),
                    asyncio.sleep(seconds),
                )

    async def _poll(self, panel, listening):
        if "load" in panel["hx-trigger"]:
            await self._refresh(panel)
        while every := re.search(r"every (\d+)(m?)s", panel["hx-trigger"]):
            await asyncio.sleep(int(every[1]) / (1000 if every[2] else 1))
            if (await self._refresh(panel)).get("hx-trigger") == "news":
                self._timings["news"].append((time.time(), 0))
                await asyncio.gather(*map(self._refresh, listening))

    async def _refresh(self, panel):
        kept = {f"x-panel-{name}": panel.get(f"data-{name}", "") for name in ("digest", "stamp")}
        url = html.unescape(panel["hx-get"])
        _, head = await self._get(url, "poll", {"HX-Request": "true", **kept})
        for name in kept.keys() & head.keys():
            panel[name.replace("x-panel", "data")] = head[name]
        return head

    async def _get(self, path, kind, headers=None):
        start = time.perf_counter()
        answer = await self._proxy.get(path, self._cookie | (headers or {}))
        self._timings[kind].append((time.time(), 1000 * (time.perf_counter() - start)))
        return answer


def read_together(ports, session_keys, paths, seconds):
    """When each answer came and its milliseconds, by kind. "news" is when a page heard of any."""
    timings, proxy = defaultdict(list), Proxy(ports)

    async def reader(session_key, chance):
        browser = Browser(proxy, session_key, timings)
        await asyncio.sleep(chance.uniform(0, READING_SECONDS[0]))
        while True:
            await browser.read(chance.choice(paths), chance.uniform(*READING_SECONDS))

    async def crowd():
        readers = [reader(key, random.Random(n)) for n, key in enumerate(session_keys)]
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*readers), seconds)

    asyncio.run(crowd())
    return timings
