"""The tables and views of tiers and tenants."""
