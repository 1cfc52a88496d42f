"""The approximate division: large pieces lose many edges a round, by estimated scores."""
