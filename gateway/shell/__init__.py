"""Sockets, threads and processes: all that touches asyncio."""
