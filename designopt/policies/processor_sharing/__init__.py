"""Processor sharing with a limited span (Gaver, Jacobs and Latouche 1984)."""
