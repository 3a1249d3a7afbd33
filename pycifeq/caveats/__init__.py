"""Each kind of warning, note and doubt: one function with its figures, the analyst's words and the reader's."""
