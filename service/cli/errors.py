"""Why a command cannot go on."""


class CommandError(Exception):
    """Its arguments are the lines of a message for the user."""

    def __str__(self) -> str:
        return " ".join(self.args)
