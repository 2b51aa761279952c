"""Web server, workers and scheduler from one command, for one machine."""

import logging
import os
import signal
import sqlite3
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress

from celery.beat import Scheduler
from django.conf import settings
from django.core.management import CommandError
from django.core.wsgi import get_wsgi_application
from waitress.server import BaseWSGIServer, MultiSocketServer, create_server

from contracts.records.models import OutboxItem
from portal import environment
from portal.celery import app

logger = logging.getLogger(__name__)

MAX_REQUEST_BYTES = 200 * 1024 * 1024
STOP_SECONDS = 5

Server = BaseWSGIServer | MultiSocketServer


def bind(host: str, port: int) -> Server:
    try:
        return create_server(
            get_wsgi_application(),
            host=host,
            port=port,
            threads=8,
            clear_untrusted_proxy_headers=not settings.TRUSTED_PROXIES,
            max_request_body_size=MAX_REQUEST_BYTES,
        )
    except (OSError, OverflowError, ValueError) as error:
        raise CommandError(f"Port {port} cannot be used ({error}). Choose another.") from None


def _start_worker(queue: str) -> subprocess.Popen[bytes]:
    # In a session of its own, so that Ctrl-C reaches only this process, which then stops it.
    return subprocess.Popen(
        [sys.executable, "-m", "portal.worker", queue],
        cwd=environment.PACKAGE_DIR.parent,
        env={**os.environ, "DATA_DIR": str(settings.DATA_DIR), "BASE_URL": settings.BASE_URL},
        stdin=subprocess.PIPE,
        start_new_session=True,
    )


def _purge_broker() -> None:
    """The embedded broker only marks the messages that it has handed out."""
    if settings.BROKER_FILE.exists():
        with closing(sqlite3.connect(settings.BROKER_FILE, timeout=30)) as broker, broker:
            broker.execute("DELETE FROM kombu_message WHERE NOT visible")


def keep_going(workers: dict[str, subprocess.Popen[bytes]], stop: threading.Event) -> None:
    """The scheduler. It also restarts those of these workers that have ended."""
    scheduler = Scheduler(app)
    while not stop.wait(5):
        for queue, worker in workers.items():
            if worker.poll() is not None:
                logger.error("The %s worker ended with %s and is restarted", queue, worker.poll())
                workers[queue] = _start_worker(queue)
        try:
            scheduler.tick()
            _purge_broker()
        except Exception:
            logger.exception("The scheduler could not reach the broker")


def sweep_now() -> None:
    with suppress(Exception):
        app.send_task("records.sweep", retry=False)


def serve(server: Server, *, on_ready: Callable[[], None]) -> None:
    """Run until Ctrl-C or SIGTERM, and leave no process behind."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    sweep_now()  # which also creates the embedded broker's tables, before two workers race to
    workers = {queue: _start_worker(queue) for queue in OutboxItem.Queue.values}
    stop = threading.Event()
    keeper = threading.Thread(target=keep_going, args=(workers, stop), daemon=True)
    try:
        keeper.start()
        on_ready()
        server.run()
    except KeyboardInterrupt:
        pass
    finally:
        stop.set()
        keeper.join(STOP_SECONDS)
        for worker in workers.values():
            worker.terminate()
        for worker in workers.values():
            try:
                worker.wait(STOP_SECONDS)
            except subprocess.TimeoutExpired:
                worker.kill()  # the outbox hands its work out again
                worker.wait()
