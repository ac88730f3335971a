"""The keys of results, for editors and type checkers: a name, a type and a line about each.

These classes only declare. The values are the `Record`s that a `Result` holds.
"""
