"""Setting a device up and checking it: config, service, doctor, bench and monitor."""
