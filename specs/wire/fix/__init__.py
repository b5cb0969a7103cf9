"""FIX 4.2: the codec and each dialect's dictionary."""
