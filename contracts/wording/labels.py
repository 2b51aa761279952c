from typing import Any

from django.db import models


def field_label(model: models.Model | type[models.Model], name: str) -> Any:
    """A model field's name for people, still lazy, so that it can be used at import."""
    field = model._meta.get_field(name)
    assert isinstance(field, models.Field)
    return field.verbose_name
