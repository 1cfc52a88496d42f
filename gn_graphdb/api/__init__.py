"""The public functions and records: one function for each command."""
