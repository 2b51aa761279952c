from django.db import models

from contracts import batch


class NumberRange(models.Model):
    """A counter without gaps: a number that is rolled back is given out again."""

    code = models.CharField(max_length=60, unique=True)
    last = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return self.code

    @classmethod
    def draw(cls, code: str, *, first: int = 1) -> int:
        """The next number. The counter stays locked until the caller's transaction ends."""
        with batch.atomic():
            if (counter := _COUNTERS.first(code)) is None:
                locking = cls.objects.select_for_update()
                counter = locking.get_or_create(code=code, defaults={"last": first - 1})[0]
            counter.last += 1
            batch.save(counter, "last")
        return counter.last


_COUNTERS = batch.Lookup(NumberRange.objects.select_for_update, "code")
