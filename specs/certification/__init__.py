"""The certification suites: steps.toml has each step once, with what it needs of a protocol."""
