"""Our numbers beside R's. `everything` says which checks an analysis gets."""
