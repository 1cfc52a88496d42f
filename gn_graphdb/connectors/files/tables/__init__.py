"""Rows of cells, from text, a worksheet or Parquet: edge lists, matrices and adjacency lists."""
