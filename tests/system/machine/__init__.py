"""A Debian guest with systemd, a virtual radio around it, and a wearer for its headsets."""
