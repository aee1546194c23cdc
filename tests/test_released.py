"""A program written against a release keeps working: nothing in `released.txt` may go missing."""

import pytest

from tests import released


def test_every_released_command_and_flag_is_there():
    assert not released.recorded("command ", "flag ") - set(released.flags())


def test_every_released_name_takes_its_released_arguments():
    assert not released.recorded("name ", "argument ") - set(released.names())


@pytest.mark.parametrize("command", released.COMMANDS, ids=released.label)
def test_every_released_field_is_printed(command):
    wanted = released.recorded(f"field {released.label(command)} ")
    assert wanted
    assert not wanted - released.fields(command)
