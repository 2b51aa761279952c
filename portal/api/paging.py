from typing import Any

from rest_framework.pagination import CursorPagination

from contracts import batch


class Paging(CursorPagination):
    """A cursor costs the same on the last page as on the first, and skips no new row."""

    ordering = "-pk"
    page_size = 50

    def paginate_queryset(self, *args: Any, **kwargs: Any) -> list[Any] | None:
        batch.expect((rows := super().paginate_queryset(*args, **kwargs)) or ())
        return rows
