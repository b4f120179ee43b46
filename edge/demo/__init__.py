"""The whole path with a simulated wearer, and a broker for it."""
