"""When a result should not be taken at face value. report/wording/caveats has the words."""
