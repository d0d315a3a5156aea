"""The relay: keeps sinks up to date with sources, through a store that survives restarts."""
