"""Visitors' files: received, read in a process of their own, and kept for their sender until they expire."""

from fractaldash.web.uploads.errors import StoreUnavailable, UploadGone
from fractaldash.web.uploads.model import ChannelInfo, Upload
from fractaldash.web.uploads.service import Uploads

__all__ = ["ChannelInfo", "StoreUnavailable", "Upload", "UploadGone", "Uploads"]
