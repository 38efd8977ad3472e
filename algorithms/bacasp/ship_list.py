"""A list of ships that can be sorted by a key for each."""

import numpy as np

from rspbench import kernel

from .records import MOST_SHIPS, Record

ShipList = Record
SHIP_LIST = np.dtype([("ships", np.int64, MOST_SHIPS), ("keys", np.float64, MOST_SHIPS)])


@kernel
def sort_by_key(entries: ShipList, size: int) -> None:
    """Sort the first `size` entries. Insertion sort is stable, and is fast on these short lists."""
    for index in range(1, size):
        ship, key, slot = entries.ships[index], entries.keys[index], index
        while slot and entries.keys[slot - 1] > key:
            entries.ships[slot] = entries.ships[slot - 1]
            entries.keys[slot] = entries.keys[slot - 1]
            slot -= 1
        entries.ships[slot], entries.keys[slot] = ship, key
