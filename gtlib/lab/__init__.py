"""The laboratory side: `plan` a screen, keep it in a `workbook`, and `decode` it.

Every screen becomes one `record` of transfers and results, and only that is decoded. Our own
workbook is a record on disk. `foreign` builds a record from any other files.
"""

from gtlib import moved

__getattr__ = moved.attributes_of(__name__)
