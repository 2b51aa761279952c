import pytest

from tests import books, households


@pytest.fixture
def home(utility, travel):
    """Supplied since the start of 2027 from a reading of 1,000, and it is mid-January 2028."""
    travel("2027-01-01")
    contract = households.supplied()
    travel("2028-01-10")
    return contract


@pytest.fixture
def billed(home):
    """The bill for 2027, for 2,600 kWh, with all instalments paid."""
    books.pay_instalments(home, "2027-12-31")
    books.read(home, "2027-12-31", 3600)
    return books.bill(home, "2027-12-31")
