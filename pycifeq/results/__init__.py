"""What the analyses return, as data: fields, frames and dicts. Display is added in report/."""
