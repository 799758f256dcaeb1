"""The market as plain lists and dicts, and back. Rows are positional: only ever append to one."""
