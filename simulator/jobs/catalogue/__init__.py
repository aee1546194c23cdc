"""`flatspread scenarios` and `flatspread new`: list the built-in scenarios, and copy one."""
