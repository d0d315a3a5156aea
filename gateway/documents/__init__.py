"""Turns whatever users bring into documents: unpacked, in UTF-8, and readable in parts."""

from gateway.documents.document import Detected, Document
from gateway.documents.limits import Limits
from gateway.documents.opening import Opener, Source
from gateway.documents.outline import LazyList, as_list, whole

__all__ = ["Detected", "Document", "LazyList", "Limits", "Opener", "Source", "as_list", "whole"]
