"""The query about tiers."""
