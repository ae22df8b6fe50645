"""Memoize what is worked out from a result or a dataset, which never change."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Source = TypeVar("Source")
Value = TypeVar("Value")


def memoized(function: Callable[[Source], Value]) -> Callable[[Source], Value]:
    """The value is shared, so callers must not edit it. It goes when its source does."""
    values: WeakKeyDictionary[Source, Value] = WeakKeyDictionary()

    @wraps(function)
    def memoizing(source: Source) -> Value:
        if source not in values:
            values[source] = function(source)
        return values[source]

    return memoizing
