"""Real processes: the embedded server under load and during a run, and workers side by side."""

import socket
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from itertools import cycle
from time import perf_counter, sleep
from urllib.parse import urlencode

from django.conf import settings
from django.urls import reverse

from billing.invoices.models import RunItem
from contracts import clock
from contracts.records.models import Document, OutboxItem
from portal.benchmark import pages, town

User = tuple[str, list[str]]
"""Their session, and the pages that they go round."""


@contextmanager
def _process(*command: str) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(
        [sys.executable, "-m", *command], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def _wait_for(what: str, is_there: Callable[[], object]) -> None:
    began = perf_counter()
    while not is_there():
        if perf_counter() - began > 120:
            raise TimeoutError(f"Waited two minutes for {what}.")
        sleep(0.02)


@contextmanager
def _server() -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port: int = free.getsockname()[1]

    def answers() -> bool:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True
        return False

    with _process("django", "demo", "--port", str(port), "--verbosity", "0"):
        _wait_for("the server", answers)
        _sign_in_code(port, 0)  # which the urgent worker has to be up for
        yield port


def _sign_in_code(port: int, number: int) -> float:
    """From sending the form until the mail has gone out."""
    address, token = f"neu-{clock.now():%H%M%S}-{number}@example.org", "x" * 32
    headers = {
        "Content-Type": "application/x-www-form-urlencoded",
        "Cookie": f"{settings.CSRF_COOKIE_NAME}={token}",
    }
    newest = OutboxItem.objects.values_list("pk", flat=True).first()
    mail = OutboxItem.objects.filter(pk__gt=newest, recipient=address, state=OutboxItem.State.DONE)
    began = perf_counter()
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as link:
        form = urlencode({"email": address, "csrfmiddlewaretoken": token})
        link.request("POST", reverse("account_login"), form, headers)
        if (status := link.getresponse().status) != 302:
            raise ValueError(f"Signing in answered {status}")
    _wait_for("a sign-in code", mail.exists)
    return perf_counter() - began


def _users(count: int) -> list[User]:
    found = []
    for case in pages.applicants(count):
        assert case.customer.user
        session = pages.signed_in(case.customer.user).cookies[settings.SESSION_COOKIE_NAME].value
        found.append((session, list(pages.customer_pages(case).values())))
    return [found[index % len(found)] for index in range(count)]


def _browse(port: int, user: User, seconds: float, pause: float) -> tuple[list[float], int]:
    (session, urls), taken, errors, end = user, [], 0, perf_counter() + seconds
    headers = {"Cookie": f"{settings.SESSION_COOKIE_NAME}={session}", "Accept-Encoding": "gzip"}
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as link:
        for url in cycle(urls):
            if (began := perf_counter()) > end:
                break
            try:
                link.request("GET", url, headers=headers)
                (response := link.getresponse()).read()
                errors += response.status != 200
            except (OSError, HTTPException):
                errors += 1
                link.close()
            taken.append(perf_counter() - began)
            sleep(pause)
    return taken, errors


def _crowd(port: int, users: Sequence[User], seconds: float, pause: float = 0) -> dict[str, float]:
    with ThreadPoolExecutor(len(users)) as pool:
        results = list(pool.map(lambda user: _browse(port, user, seconds, pause), users))
    taken = [each for own, _errors in results for each in own]
    errors = sum(errors for _own, errors in results)
    return {"a_second": len(taken) / seconds, "p95": pages.p95(taken), "errors": errors}


def run(seconds: float) -> dict[str, object]:
    """A run from the command line is the harder case: it goes on while the worker renders."""
    users, billed = _users(30), RunItem.objects.filter(run__until=town.last_day(), state="billed")
    with _server() as port:
        _crowd(port, users, 2)
        crowd, alone = _crowd(port, users, seconds), _crowd(port, users[:1], seconds / 4, 0.02)
        idle = [_sign_in_code(port, number) for number in range(1, 4)]
        with _process("django", "bill", "--until", str(town.last_day())) as billing:
            _wait_for("the run", billed.exists)
            busy = [_sign_in_code(port, number) for number in range(4, 7)]
            during = _crowd(port, users[:1], seconds / 3, 0.02)
            lasted = billing.poll() is None
    return {
        "crowd": crowd,
        "alone": alone,
        "during": during,
        "code": max(idle),
        "code_during": max(busy),
        "run_lasted": lasted,
    }


def workers(seconds: float) -> list[float]:
    """PDFs a second with one bulk worker and with two, from what a run has left in the queue."""
    rendered = Document.objects.exclude(sha256="")
    first = OutboxItem.objects.to_deliver().filter(kind=OutboxItem.Kind.PDF).earliest("pk")
    since = first.documents.get().pk
    rendered, rates = rendered.filter(pk__range=(since, since + 2000)), []
    with ExitStack() as stack:
        for _worker in range(2):
            stack.enter_context(_process("portal.worker", "bulk"))
            sleep(10)  # to start, and to render its first
            before = rendered.count()
            sleep(seconds)
            rates.append((rendered.count() - before) / seconds)
    return rates
