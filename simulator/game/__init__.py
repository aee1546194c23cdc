"""The classroom game, in which students compete the spread away.

A `Game` is an immutable set of records. Each rule reads one and returns the records that change; the `Host` writes
those to the database before anyone can see them. Pages poll for views, which are pure functions of a `Game`.
"""
