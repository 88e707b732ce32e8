"""Every fast path against its slow twin, on seeded graphs. ``make soak`` runs it for as long as it is given."""
