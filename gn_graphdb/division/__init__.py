"""A graph in, its removal order out: the bridge between keys and the engine."""
