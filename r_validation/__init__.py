"""Compares pycifeq with real R: python -m r_validation"""
