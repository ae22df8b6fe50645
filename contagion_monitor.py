"""In a checkout, make this folder the package `contagion_monitor`, as an installation does."""

from pathlib import Path

__path__ = [str(Path(__file__).resolve().parent)]
