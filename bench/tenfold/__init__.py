"""The parts of `bench/ten_times.py`."""
