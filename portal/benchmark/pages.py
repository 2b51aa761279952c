"""How long the application takes for a page or a sweep, without a network."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, cycle, islice
from statistics import median, quantiles
from time import perf_counter
from urllib.parse import urlencode

from django.conf import settings
from django.test import Client
from django.urls import reverse

from billing.invoices.models import Invoice
from contracts.agreements.models import Contract
from contracts.parties.models import User
from contracts.plants.models import PlantApplication
from contracts.records import jobs, tasks
from portal.benchmark import turns
from portal.demo.people import account

Visit = tuple[str, Client, str]


def p95(seconds: Sequence[float]) -> float:
    return quantiles(seconds, n=20)[-1]


def signed_in(user: User) -> Client:
    client = Client(headers={"host": "127.0.0.1", "accept-encoding": "gzip"})
    client.force_login(user)
    return client


def applicants(count: int) -> list[PlantApplication]:
    """From all over the town."""
    ids = list(PlantApplication.objects.values_list("pk", flat=True))
    return list(PlantApplication.objects.filter(pk__in=ids[:: max(len(ids) // count, 1)][:count]))


def customer_pages(case: PlantApplication) -> dict[str, str]:
    bill = Invoice.objects.filter(contract__customer__user=case.customer.user).earliest("pk")
    return {
        "home": reverse("home"),
        "case": case.get_absolute_url(),
        "bill": bill.get_absolute_url(),
    }


def _desk_pages(case: PlantApplication) -> Iterator[tuple[str, str, str]]:
    contract = Contract.objects.filter(customer__user=case.customer.user).earliest("pk")
    assert contract.location
    search = f"{reverse('admin:search')}?"
    yield "queue, grid", "netz", reverse("admin:index")
    yield "queue, supply", "vertrieb", reverse("admin:index")
    for name, text in (
        ("a name", contract.customer.last_name),
        ("an address", contract.site.address),
        ("a meter", contract.location.meter.number),
    ):
        yield f"search for {name}", "vertrieb", search + urlencode({"q": text})
    for name, clerk, model in (
        ("contracts", "vertrieb", "agreements_contract"),
        ("invoices", "buchhaltung", "invoices_invoice"),
        ("plants", "netz", "plants_plantapplication"),
        ("the outbox", "admin", "records_outboxitem"),
    ):
        yield f"list of {name}", clerk, reverse(f"admin:{model}_changelist")
    for name in ("contracts", "invoices", "readings", "documents"):
        yield f"API list of {name}", "vertrieb", f"/api/v1/{name}/"


def _timed(act: Callable[..., object], *arguments: object) -> float:
    began = perf_counter()
    act(*arguments)
    return perf_counter() - began


def _get(client: Client, url: str) -> None:
    if (status := client.get(url).status_code) not in (200, 302):  # one hit leads on to it
        raise ValueError(f"{url} answered {status}")


def _percentiles(
    own: Sequence[Sequence[Visit]], desk: Sequence[Sequence[Visit]], rounds: int
) -> dict[str, object]:
    """Round by round, so that a busy moment of the machine hits all pages alike."""
    for _name, client, url in chain(*own, *desk):  # a client's first request loads the middleware
        _get(client, url)
    taken: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    customers, clerks, sweeps = cycle(own), cycle(desk), []
    for index in range(rounds):
        turns.reached(index + 1, rounds)
        for group, visits in (("customer", chain(*islice(customers, 5))), ("desk", next(clerks))):
            for name, client, url in visits:
                taken[group][name].append(_timed(_get, client, url))
        sweeps.append(_timed(tasks.sweep))
    found = {group: {n: p95(s) for n, s in pages.items()} for group, pages in taken.items()}
    return {**found, "sweep": median(sweeps)}


def run(rounds: int) -> dict[str, object]:
    settings.ROOT_URLCONF = "portal.benchmark.urls"
    cases, own, desk = applicants(20), [], []
    staff = {
        name: signed_in(account(name)) for name in ("netz", "vertrieb", "buchhaltung", "admin")
    }
    for case in cases:
        assert case.customer.user
        client, urls = signed_in(case.customer.user), {"bare": "/bare/", **customer_pages(case)}
        own.append([(name, client, url) for name, url in urls.items()])
        desk.append([(name, staff[clerk], url) for name, clerk, url in _desk_pages(case)])
    tasks.sweep()
    if any(job.left().exists() for job in jobs.REGISTRY):
        raise ValueError("The sweep has something to do.")
    return _percentiles(own, desk, rounds)
