"""The commands' progress display."""

from simstudy.progress_display import progress_bar

__all__ = ["progress_bar"]
