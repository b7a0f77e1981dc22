"""The compiled float tape."""
