"""The command: arguments, the config file, the demo, and the glue that makes a service."""
