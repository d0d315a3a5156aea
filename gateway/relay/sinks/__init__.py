"""Where tables and statuses go."""
