"""Throwaway SQL servers."""
