"""Catalogs: which scenes are there?"""
