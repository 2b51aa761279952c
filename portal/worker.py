"""`python -m portal.worker QUEUE`: a Celery worker that ends with the process that started it."""

import os
import signal
import sys
import threading

from portal.celery import app


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the parent's end of the pipe is gone
    os.kill(os.getpid(), signal.SIGTERM)


def work(queue: str) -> None:
    if queue == "bulk":
        os.nice(10)
    options = ["--pool=solo", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", f"--queues={queue}", f"--hostname={queue}@%h", *options])


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    work(sys.argv[1])
