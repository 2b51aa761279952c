from importlib import import_module

from django.apps import AppConfig


class CasesConfig(AppConfig):
    name = "contracts.cases"

    def ready(self) -> None:
        import_module(f"{self.name}.services")  # registers the kinds of deadline
