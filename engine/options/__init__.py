"""BX Options."""
