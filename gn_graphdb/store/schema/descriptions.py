"""The tables and views of names, profiles, brokers and bridges."""
