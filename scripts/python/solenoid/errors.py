"""What goes wrong, in words for the user."""
from __future__ import annotations

import difflib
from typing import Iterable


class InputError(ValueError):
    """A file, a name or a request that cannot be used: exit status 2."""


class RunError(RuntimeError):
    """Work that was rightly asked for has failed: exit status 1."""


class BaseGridWarning(UserWarning):
    """A result leaves out the finer cells of nested boxes."""


def unknown(kind: str, name: str, choices: Iterable[str]) -> InputError:
    """The error for a name that is none of the choices."""
    known = list(choices)
    nearest = difflib.get_close_matches(name, known, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return InputError(f"there is no {kind} '{name}'.{hint} There are: {', '.join(known) or 'none'}")
