"""Links go in, and whole files come out in the cache of `sxs`, over a network that stalls, refuses and lies.

sxs's own downloader sets no time-out, tries once, and keeps whatever arrives with status 200.
"""

from .cache import RemoteFile, cache_folder, fetch, not_cached, turned_off
from .client import Client, TransferError

__all__ = ["Client", "RemoteFile", "TransferError", "cache_folder", "fetch", "not_cached", "turned_off"]
