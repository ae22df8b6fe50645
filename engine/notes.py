"""What a computation has to tell its reader beside the numbers."""


class Notes:
    """Sentences in order, each once. A warning is a note that changes how to read the result."""

    def __init__(self) -> None:
        self._is_warning: dict[str, bool] = {}
        self.kinds_read: set[str] = set()  # the tables whose findings touch the result

    def add(self, text: str) -> None:
        self._is_warning.setdefault(text, False)

    def warn(self, text: str) -> None:
        self._is_warning[text] = True

    def withdraw(self, words: str) -> None:
        """The sentences that have these words no longer hold."""
        self._is_warning = {t: serious for t, serious in self._is_warning.items() if words not in t}

    @property
    def all(self) -> tuple[str, ...]:
        return tuple(self._is_warning)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(text for text, serious in self._is_warning.items() if serious)
