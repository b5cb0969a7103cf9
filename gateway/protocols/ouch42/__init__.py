"""ouch42"""
