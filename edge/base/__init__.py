"""The words and helpers that every package shares: states, sites, arrays, text and storage."""
