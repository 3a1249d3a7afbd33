"""What an analysis hands up, and the report reads: plain records and frames. Nothing here computes."""
