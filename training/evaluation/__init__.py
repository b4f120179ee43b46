"""`edge evaluate`: recipes compared under honest protocols, and the papers' analyses."""
