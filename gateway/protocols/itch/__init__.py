"""itch"""
