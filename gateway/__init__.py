"""The server: sessions, ports, journal, configuration and control API."""
