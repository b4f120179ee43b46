"""The Bluetooth adapter, and finding a headset through it. Every driver needs these."""
