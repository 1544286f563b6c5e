"""Finds the link in a recording made at another rate, off centre, or with I and Q swapped."""
