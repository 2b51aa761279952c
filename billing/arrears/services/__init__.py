from billing.arrears.services import avoidance, interruptions, reminders, securities, visits, watch

__all__ = ["avoidance", "interruptions", "reminders", "securities", "visits", "watch"]
