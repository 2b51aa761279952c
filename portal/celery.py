import os

from celery import Celery
from kombu.transport.sqlalchemy import Transport

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

# The embedded broker is polled. Its default of a second is too long to wait for a sign-in code.
Transport.polling_interval = 0.1

app = Celery("anschlusswerk")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()
