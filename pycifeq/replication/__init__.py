"""The paper's example and simulation tables, recomputed."""
