"""pycifeq timed beside its peers: python -m benchmarks"""
