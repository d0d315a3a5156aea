"""The declarations of the finding codes, one module for each subject."""
