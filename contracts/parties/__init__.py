"""Users, customers, sites, and the utility with its companies."""
