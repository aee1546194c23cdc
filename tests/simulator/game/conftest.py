import pytest

from simulator.game.host import recipe_of, set_up
from tests.simulator.game.classroom import Classroom


@pytest.fixture(scope="session")
def setup():
    return set_up(recipe_of())[0]


@pytest.fixture(scope="session")
def auction_setup():
    return set_up(recipe_of("auction"))[0]


@pytest.fixture
def classroom(setup):
    """Makes a class of teams A, B and C in its lobby, with a clock that stands still. Its leases have no limits."""

    def make(rounds="entry,entry,entry", names="ABC", database=None, rules="cobweb"):
        return Classroom(setup.model_copy(update={"recipe": recipe_of("storage", rules, rounds)}), names, database)

    return make


@pytest.fixture
def auction(auction_setup):
    def make(rounds=None, names="ABC", database=None):
        recipe = recipe_of("auction", rounds=rounds)
        return Classroom(auction_setup.model_copy(update={"recipe": recipe}), names, database)

    return make
