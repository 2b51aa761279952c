"""Applications for electricity and gas connections, and notices of devices."""
