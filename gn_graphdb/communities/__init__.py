"""What follows from a removal order: levels, modularity, partitions and their ids."""
