"""Runs a function in a child process, under a memory cap and a time limit."""

import contextlib
import multiprocessing
import os
import resource
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

# What a child may allocate on top of what it inherits.
PEER_BYTES = 4 * 2**30

STANDARD_OUTPUT = 1


def mapped_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()


def in_child(
    work: Callable[[], Result], seconds: float, memory: int | None = None
) -> Result | None:
    """None if time or memory runs out, or the child fails. `memory` is its whole address space.

    The child is a fork, which hangs if this process has started OpenMP's or HiGHS's threads."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def answer() -> None:
        # HiGHS prints a banner once in each process, which would break the table.
        os.dup2(os.open(os.devnull, os.O_WRONLY), STANDARD_OUTPUT)
        cap = memory or mapped_bytes() + PEER_BYTES
        ceiling = resource.getrlimit(resource.RLIMIT_AS)[0]
        cap = cap if ceiling == resource.RLIM_INFINITY else min(cap, ceiling)
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        with contextlib.suppress(MemoryError):
            sender.send(work())

    child = context.Process(target=answer)
    child.start()
    sender.close()
    try:
        result: Result | None = receiver.recv() if receiver.poll(seconds) else None
    except EOFError:
        result = None
    finally:
        child.kill()
        child.join()
    return result
