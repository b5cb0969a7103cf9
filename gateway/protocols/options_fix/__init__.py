"""options_fix"""
