"""Variables computed from the uploaded ones. An uploaded column of the same name comes first."""

from .declaration import Derived

DERIVED: dict[str, Derived] = {}
