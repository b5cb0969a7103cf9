"""The trading day: the turn, the clock, the house and the live market."""
