"""rash"""
