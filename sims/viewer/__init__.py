"""The window: one viewer for every model's scene. pygame loads only when `show` is called."""

import os

from sims.viewer.launch import show

__all__ = ["show"]

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # or it greets on standard output
