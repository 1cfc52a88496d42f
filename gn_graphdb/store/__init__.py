"""The SQL database that holds results."""
