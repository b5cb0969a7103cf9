"""The FIX session layer."""
