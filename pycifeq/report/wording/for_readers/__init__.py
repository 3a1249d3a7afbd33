"""The notes beneath a written table. Each caveat has a function of its name here, which gives one clause."""
