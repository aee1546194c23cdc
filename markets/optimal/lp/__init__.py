"""The one builder of linear programs for HiGHS."""
