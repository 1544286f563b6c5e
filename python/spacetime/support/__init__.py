"""Helpers that the packages share."""
