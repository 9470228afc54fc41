"""The version of the package, and of each format that it stores."""

__version__ = "0.1.0"

CASE_FORMAT = 1
RUN_FORMAT = 1
CHECKPOINT_FORMAT = 1
STUDY_FORMAT = 1
