"""The certification suites: steps.toml has each step once, and suites.toml the steps of each protocol."""
