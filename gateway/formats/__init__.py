"""The formats. Each family is a plugin, and none imports another."""
