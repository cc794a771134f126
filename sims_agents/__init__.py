"""Agent models: Mesa models whose one rule runs under any timing."""
