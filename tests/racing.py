from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connection

from contracts.records.errors import ConflictError


def race(*runners):
    """Start together, each on its own connection. Gives each one's result or conflict."""
    start = Barrier(len(runners))

    def run(runner):
        start.wait()
        try:
            return runner()
        except ConflictError as conflict:
            return conflict
        finally:
            connection.close()

    with ThreadPoolExecutor(len(runners)) as pool:
        return list(pool.map(run, runners))
