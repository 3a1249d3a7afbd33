"""Each result's figures. matplotlib is loaded only when one is drawn."""
