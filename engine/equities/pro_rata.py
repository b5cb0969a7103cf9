"""PSX's pro rata arithmetic, on sizes alone. Sizes come oldest first."""


def share(quantity: int, sizes: list[int], lot: int) -> list[int]:
    """PR-4: round lots in proportion, then what is left a lot at a time, largest order first."""
    total = sum(sizes)
    if quantity >= total:
        return list(sizes)
    shares = [quantity * size // total // lot * lot for size in sizes]
    left = quantity - sum(shares)
    turns = largest_first(sizes)
    while left:
        for place in turns:
            extra = min(lot, left, sizes[place] - shares[place])
            shares[place] += extra
            left -= extra
    return shares


def share_with_setter(quantity: int, sizes: list[int], lot: int, setter: int) -> list[int]:
    """PR-6: the order at the place `setter` is guaranteed 40%."""
    total = sum(sizes)
    if quantity >= total or sizes[setter] * 5 >= total * 2:
        return share(quantity, sizes, lot)
    guaranteed = min(quantity * 2 // 5, sizes[setter])
    shares = share(quantity - guaranteed, sizes[:setter] + sizes[setter + 1 :], lot)
    shares.insert(setter, quantity - sum(shares))
    return shares


def largest_first(sizes: list[int]) -> list[int]:
    """Places in `sizes`; ties go to the oldest."""
    return sorted(range(len(sizes)), key=lambda place: -sizes[place])
