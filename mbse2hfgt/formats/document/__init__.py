"""The project file, in JSON or YAML."""
