from billing.invoices.services import (
    charges,
    corrections,
    energy,
    gas,
    instalments,
    issuing,
    receivers,
    runs,
    takeover,
)

__all__ = [
    "charges",
    "corrections",
    "energy",
    "gas",
    "instalments",
    "issuing",
    "receivers",
    "runs",
    "takeover",
]
