from contracts.outages.services import claims, events

__all__ = ["claims", "events"]
