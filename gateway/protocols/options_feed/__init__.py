"""options_feed"""
