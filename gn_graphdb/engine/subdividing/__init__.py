"""Refines many groups of nodes at once, each taken alone, for tiers, tenants and small clusters."""
