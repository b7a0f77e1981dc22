"""Definitions: the graphs that series record and readings interpret."""
