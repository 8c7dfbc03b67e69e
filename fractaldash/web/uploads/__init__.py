"""Visitors' files: received, read in a process of their own, and kept for their sender until they expire.

That process imports this package too, so `service.Uploads`, which needs Flask, is not imported here.
"""

from fractaldash.web.uploads.errors import StoreUnavailable, UploadGone
from fractaldash.web.uploads.model import ChannelInfo, Upload

__all__ = ["ChannelInfo", "StoreUnavailable", "Upload", "UploadGone"]
