"""What is agreed with the outside: wire formats, dictionaries, scenarios. Knows no engine."""
