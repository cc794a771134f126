"""The built-in agent models, a file each."""
