"""How the game says no."""

from http import HTTPStatus


class Refusal(Exception):
    """Nothing has changed. The message is shown to the student or teacher who asked."""

    def __init__(self, message: str, status: HTTPStatus = HTTPStatus.CONFLICT) -> None:
        super().__init__(message)
        self.status = status


def invalid(message: str) -> Refusal:
    return Refusal(message, HTTPStatus.UNPROCESSABLE_ENTITY)
