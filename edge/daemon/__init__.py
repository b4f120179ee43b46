"""The process that wires headset, engine and broker together, and keeps them going."""
