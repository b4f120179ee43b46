"""A generated wearer, and a headset that plays any signal to a real driver."""
