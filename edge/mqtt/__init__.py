"""Topics, payloads, discovery and commands."""
