"""The compiled step of an update. It has a folder of its own, as any edit here recompiles it."""
