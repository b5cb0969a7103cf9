"""ouch5"""
