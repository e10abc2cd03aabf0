"""The one error that users are meant to see."""


def one_line(text: str) -> str:
    """Messages quote users' text, which must not break the line or steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


class InputError(Exception):
    """A file, argument or stream cannot be used. The message names the cause and the remedy."""

    def __str__(self) -> str:
        return one_line(super().__str__())
