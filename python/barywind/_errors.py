"""The exceptions, and the category of warnings."""

import re
import sys
import warnings


class Error(Exception):
    """Any failure of barywind's. Its message says where, what, and how to mend it."""

    __module__ = "barywind"


class InputError(Error, ValueError):
    """A bad mesh, case, expression or argument."""

    __module__ = "barywind"


class RunError(Error, RuntimeError):
    """A value that is not finite, a solve that does not converge, or a file that cannot be written."""

    __module__ = "barywind"


class DeviceError(Error, RuntimeError):
    """The device that was asked for is unavailable."""

    __module__ = "barywind"


class OutOfMemoryError(Error, MemoryError):
    """The memory of the host or of the device ran out."""

    __module__ = "barywind"


class ClosedError(Error, ValueError):
    """A simulation was used after it was closed, or after it failed while stepping."""

    __module__ = "barywind"


class UnknownSpeciesError(InputError, KeyError):
    """A name that is no species. It is a KeyError, as a mapping must raise."""

    __str__ = Exception.__str__


class BarywindWarning(UserWarning):
    """Something in the case that runs, but may not be what was meant."""

    __module__ = "barywind"


ERROR_OF_STATUS: dict[int, type[Error]] = {1: RunError, 2: InputError, 3: DeviceError, 4: OutOfMemoryError}

# The library's messages name the command's options.
_PYTHON_SPELLINGS = {
    r"(?<!\S)--set (?=\S+:)|^case:1:1: ": "",
    r"(?<=\s)--(resume|overwrite)\b": r"\1=True",
    r"(?<=\s)--out\b": "`out`",
}


def in_python_terms(message: bytes) -> str:
    """A message of the library's, with its advice spelled as in Python."""
    text = message.decode(errors="replace")
    for pattern, spelling in _PYTHON_SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    return text


def warn(text: str) -> None:
    """Warns, at the line of the user's that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, BarywindWarning, stacklevel=level)
