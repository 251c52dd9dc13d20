"""The import preview: what the files hold, before anything changes."""
