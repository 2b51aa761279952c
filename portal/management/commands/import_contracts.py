from portal.exchange.contracts import import_contracts
from portal.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Take customers and their contracts over from another system. No mail goes out."
    importer = import_contracts
