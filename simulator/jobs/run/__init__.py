"""`flatspread run`: play the market and let entrants in. Start at `study.py`; `findings` reads the played runs."""
