"""The study as declared: its models and their loading from YAML."""
