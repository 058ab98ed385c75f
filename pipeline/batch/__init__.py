"""The scheduled job: decide each lot in an inbox once, and keep a record."""
