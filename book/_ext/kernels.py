"""Start many kernels at once, without their getting in each other's way."""

import os
import secrets
import sys
import tempfile
from typing import Any

from jupyter_client.manager import AsyncKernelManager


def cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class PortlessKernelManager(AsyncKernelManager):
    """Two kernels that start together may be given the same port, so use files where we can."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        name = os.path.join(tempfile.gettempdir(), f"kernel-{secrets.token_hex(6)}")
        if sys.platform != "win32" and len(os.fsencode(name)) < 100:  # the limit for a socket
            self.transport, self.ip = "ipc", name
