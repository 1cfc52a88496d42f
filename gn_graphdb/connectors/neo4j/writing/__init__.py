"""Neo4j as the place that a job's results are written back to."""
