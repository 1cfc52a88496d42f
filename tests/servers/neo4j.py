"""Throwaway Neo4j servers."""
