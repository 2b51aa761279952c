"""Every way in and out. No business rule lives here."""

from portal.celery import app as celery_app

__all__ = ["celery_app"]
