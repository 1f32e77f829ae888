"""Running the course: a learner's folder, student copies, seeded assignments and refreshed notebooks.

These are used through the ``srgm-teach`` command.
"""
