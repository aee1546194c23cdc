"""Who may do what. A request shows a key: the teacher's secret, the class key, or one team's token."""

import hmac
import math
import zlib
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from http import HTTPStatus

from simulator.game.records import Setup, Team
from simulator.game.refusal import Refusal, invalid
from simulator.game.roster import name_key
from simulator.game.state import Game

MAX_WAIT_SECONDS = 3.0
MAX_TRACKED = 10_000
LONG_PIN_SECONDS = 600.0
"""How long the long PIN stays up after a flood, so that it does not change while students type it."""


def matches(given: str, key: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), key.encode())


def long_pin(setup: Setup) -> str:
    """The PIN and six digits more. A thousand guesses a second would take 30 years, so it needs no queue."""
    return f"{setup.pin}{zlib.crc32(setup.class_key.encode()) % 10**6:06}"


def team_with(game: Game, token: str) -> Team | None:
    return next((team for team in game.teams.values() if matches(token, team.token)), None)


def require_team(game: Game, token: str) -> Team:
    team = team_with(game, token)
    if team is None:
        raise Refusal("This phone has not joined the game.", HTTPStatus.UNAUTHORIZED)
    if team.status == "removed":
        raise Refusal("The teacher has removed your team.", HTTPStatus.FORBIDDEN)
    return team


def require_class(game: Game, key: str) -> None:
    if not matches(key, game.setup.class_key):
        raise Refusal("Open the projector from the teacher's page, or by its whole address.", HTTPStatus.UNAUTHORIZED)


def require_teacher(game: Game, secret: str) -> None:
    if not matches(secret, game.setup.secret):
        raise Refusal(
            "This needs the teacher's whole address, as `flatspread game` printed it.", HTTPStatus.UNAUTHORIZED
        )


class Allowance:
    """For each key, `burst` tries at once and then one every `seconds`."""

    def __init__(self, burst: int, seconds: float) -> None:
        self._seconds, self._credit = seconds, (burst - 1) * seconds
        self._paid_until: OrderedDict[Hashable, float] = OrderedDict()

    def wait(self, key: Hashable, now: float) -> float:
        return max(self._paid_until.get(key, now) - self._credit - now, 0.0)

    def spend(self, key: Hashable, now: float, tries: int = 1) -> None:
        self._paid_until[key] = max(self._paid_until.pop(key, now), now) + tries * self._seconds
        if len(self._paid_until) > MAX_TRACKED:
            self._paid_until.popitem(last=False)


class PinGuard:
    """Slows the guessing of PINs without shutting out a class that shares one address.

    A team name that keeps failing is refused for a while. An address that keeps failing is only made to queue, at one
    try a second, so the next student with the right PIN still gets in. A flood fills that queue, and nothing tells the
    class from the flood, so the projector then shows the long PIN. That and the QR code's key are never held up.
    """

    def __init__(self) -> None:
        self._by_name, self._by_address = Allowance(burst=5, seconds=10.0), Allowance(burst=30, seconds=1.0)
        self._flooded_at = -math.inf

    def pin_to_show(self, setup: Setup, now: float) -> str:
        return long_pin(setup) if now - self._flooded_at < LONG_PIN_SECONDS else setup.pin

    def queue(self, address: str, name: str, now: float) -> float:
        """Count a try as wrong until it is forgiven, and return how long it must wait before it is judged."""
        name_wait, wait = self._by_name.wait((address, name_key(name)), now), self._by_address.wait(address, now)
        if wait > MAX_WAIT_SECONDS:
            self._flooded_at = now
            message = (
                "Too many wrong PINs on this network. Type the long PIN now on the projector, or scan the QR code."
            )
            raise Refusal(message, HTTPStatus.TOO_MANY_REQUESTS)
        if name_wait:
            message = f"Too many wrong PINs. Try again in {int(name_wait) + 1} seconds, or scan the QR code."
            raise Refusal(message, HTTPStatus.TOO_MANY_REQUESTS)
        self._spend(address, name, now, 1)
        return wait

    def forgive(self, address: str, name: str, now: float) -> None:
        self._spend(address, name, now, -1)

    def _spend(self, address: str, name: str, now: float, tries: int) -> None:
        self._by_name.spend((address, name_key(name)), now, tries)
        self._by_address.spend(address, now, tries)


class Door:
    """How students get in: the address that they are shown, of those that lead here, and the guard on the PIN."""

    def __init__(self, addresses: Sequence[str]) -> None:
        self.addresses, self.address, self.guard = addresses, addresses[0], PinGuard()

    def choose(self, address: str) -> None:
        if address not in self.addresses:
            raise invalid("The game does not listen at that address. For a proxy's, start it with --public-url.")
        self.address = address
