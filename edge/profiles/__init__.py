"""A wearer's models, sittings and archive on disk."""
