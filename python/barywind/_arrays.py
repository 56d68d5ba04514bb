"""Turns what the user gives into the arrays and texts that the library takes, or says what is wrong."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


def _numbers(values: ArrayLike, what: str, kinds: str, wanted: str) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise InputError(f"{what} has masked values; give them a number with its method `filled`")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of {wanted}: {error}") from None
    if array.dtype.kind not in kinds and array.size > 0:
        raise InputError(f"{what} must be an array of {wanted}, not of {array.dtype}")
    return array


def as_floats(values: ArrayLike, what: str) -> Floats:
    """A contiguous array of doubles. `what` names it in a message."""
    return np.require(_numbers(values, what, "biuf", "real numbers"), np.float64, ["C", "A"])


def as_indices(values: ArrayLike, what: str, end: int, of: str) -> Indices:
    """A contiguous array of indices, each of one of `end` things. `of` names such a thing."""
    array = _numbers(values, what, "iu", "integers")
    outside = array[(array < 0) | (array >= end)]
    if outside.size > 0:
        raise InputError(f"{what} names {of} {outside[0]}, but there are {end}, counted from 0")
    return np.require(array, np.int64, ["C", "A"])


def as_rows(values: ArrayLike, what: str) -> Floats:
    """A table of one to three columns. A flat array is one column."""
    array = as_floats(values, what)
    if array.ndim not in (1, 2) or (array.ndim == 2 and not 1 <= array.shape[1] <= 3):
        raise InputError(f"{what} must have the shape (n,), (n, 2) or (n, 3), not {array.shape}")
    return array[:, np.newaxis] if array.ndim == 1 else array


def in_three_columns(rows: Floats) -> Floats:
    """Points or vectors, with 0 for the components that they lack."""
    if rows.shape[1] == 3:
        return rows
    padded = np.zeros((len(rows), 3))
    padded[:, : rows.shape[1]] = rows
    return padded


def as_number(value: Any, what: str) -> float:
    """A double."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be a number, not {value!r}") from None


def as_text(text: object, what: str) -> bytes:
    """UTF-8, or the bytes of a path that Python has decoded."""
    if not isinstance(text, str) or "\0" in text:
        raise InputError(f"{what} must be a text without NUL characters, not {text!r}")
    try:
        return text.encode(errors="surrogateescape")
    except UnicodeError as error:
        raise InputError(f"{what} is not valid Unicode: {error}") from None
