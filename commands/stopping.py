"""An orderly end for the commands that run until they are stopped."""

import signal
import threading


def stop_on_signals() -> None:
    """As on Ctrl-C. Windows sends no SIGTERM: its service wrappers send Ctrl-Break."""
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGTERM", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), signal.default_int_handler)
