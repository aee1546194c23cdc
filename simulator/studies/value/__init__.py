"""`flatspread value` and `flatspread size`: one small store at given prices."""
