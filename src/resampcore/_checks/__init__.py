"""Checks of the user's arguments, and the small checked types that they become."""
