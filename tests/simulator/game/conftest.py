import pytest

from simulator.game.host import set_up
from simulator.game.server import PLAIN
from tests.simulator.game.classroom import Classroom


@pytest.fixture(scope="session")
def setup():
    return set_up(PLAIN)[0]


@pytest.fixture
def classroom(setup):
    """Makes a class of teams A, B and C in its lobby, with a clock that stands still."""

    def make(rounds="entry,entry,entry", names="ABC", database=None):
        recipe = setup.recipe.model_copy(update={"rounds": tuple(rounds.split(","))})
        return Classroom(setup.model_copy(update={"recipe": recipe}), names, database)

    return make
