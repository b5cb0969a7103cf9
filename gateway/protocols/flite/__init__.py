"""flite"""
