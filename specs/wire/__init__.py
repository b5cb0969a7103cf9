"""Layouts, codecs and FIX dictionaries."""
