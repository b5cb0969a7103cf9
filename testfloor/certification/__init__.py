"""Certification: Testfloor plays the other side of a suite, and judges what the client really sent."""
