"""How switch results describe themselves."""
