from portal.exchange.prices import import_prices
from portal.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import tariffs and their prices from a CSV or XLSX file. No letters go out."
    importer = import_prices
