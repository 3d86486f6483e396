"""Where single vertices may go, and at what cost: as written, and with what follows from it."""
