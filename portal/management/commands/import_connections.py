from portal.exchange.connections import import_connections
from portal.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Take over the connections and plants that are older than the portal. No mail goes out."
    importer = import_connections
