"""The page for a phone: a process of its own, and a client of the daemon's socket."""
