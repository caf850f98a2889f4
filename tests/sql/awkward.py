"""Small tables full of nulls, duplicates and zeros, for generated queries and for the queries in cases/mended/.

`a`, `b`, `c`, the lookup `l` and the empty `e` have the same columns, of which `id` is unique and never null.
Fractions are quarters, so that their sums are exact in any order.
"""

import datetime as dt
import random

from warehouse import Warehouse, connect, create_table

SIZES = {"a": 24, "b": 15, "c": 6, "l": 7, "e": 0}
DAYS = [dt.date(2023, 12, 31), dt.date(2024, 1, 1), dt.date(2024, 1, 31), dt.date(2024, 2, 29), dt.date(2024, 3, 3)]
TIMES = [dt.time(0), dt.time(9, 30), dt.time(12), dt.time(23, 59, 59)]
# Each column's type and the values that it has beside null.
COLUMNS = {
    "k": ("BIGINT", [0, 1, 1, 2, 3, 4]),
    "n": ("INTEGER", [-7, -1, 0, 0, 1, 2, 3, 10, 50]),
    "x": ("DOUBLE", [-2.5, -0.25, -0.0, 0.0, 0.25, 0.5, 1.0, 1.5, 3.0]),
    "s": ("TEXT", ["", "a", "a", "A", "ab", "b c", " b", "é", "a,b"]),
    "code": ("TEXT", ["0", "1", "2", "17", "-3", "x1", "x2"]),
    "d": ("DATE", DAYS),
    "ts": ("TIMESTAMP", [dt.datetime.combine(day, time) for day in DAYS for time in TIMES]),
    "f": ("BOOLEAN", [True, False]),
    "j": ("TEXT", ['{"p": "a", "q": {"r": 1}}', '{"p": "b", "v": [1, 2]}', '{"p": null, "q": {"r": 2}}', "{}"]),
}


def warehouse(folder, timeout=900):
    duck, chance = connect(), random.Random(1)
    columns = ", ".join(["id BIGINT", *(f"{name} {kind}" for name, (kind, _) in COLUMNS.items())])
    for table, size in SIZES.items():
        rows = [
            [number, *(None if chance.random() < 0.18 else chance.choice(values) for _, values in COLUMNS.values())]
            for number in chance.sample(range(1, size + 1), size)
        ]
        create_table(duck, table, columns, rows)
    # Few enough rows to work out an answer by hand.
    times = [dt.datetime(2024, 1, 5, 9), dt.datetime(2024, 3, 1), dt.datetime(2024, 1, 5, 17)]
    create_table(duck, "t", "x BIGINT, y DOUBLE, ts TIMESTAMP", zip([1, 3, 2], [-0.1, 0.1, 0.07], times))
    return Warehouse(duck, folder, files=3, lookups=("l",), timeout=timeout)
