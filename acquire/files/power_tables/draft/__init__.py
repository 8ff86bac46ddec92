"""A device file drafted from a power table. What the table cannot say is left open, so the draft cannot pass unread."""

from rfverdict.acquire.files.power_tables.draft.device import draft_device

__all__ = ["draft_device"]
