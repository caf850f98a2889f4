"""A small shop, for the queries in cases/analyst/."""

import datetime as dt
import json
import random

from warehouse import Warehouse, connect, create_table

START = dt.datetime(2023, 1, 1)
NAMES = ["Ann Lee", "Björn Ödman", "chen wei", "Dmitri O'Hara", "Éva Nagy", "Femi Ade"]


def warehouse(folder):
    duck, chance = connect(), random.Random(7)

    def maybe(value, share=0.08):
        return None if chance.random() < share else value

    def order(number):
        placed = START + dt.timedelta(seconds=number * 10007 + chance.randrange(9000))
        shipped = maybe(placed + dt.timedelta(hours=chance.randrange(2, 300)), 0.15)
        tags = ";".join(chance.sample(["gift", "rush", "bulk", "promo"], chance.randrange(4))) or None
        meta = json.dumps({"channel": chance.choice(["web", "app", "shop"]), "n": chance.randrange(5)})
        status = maybe(chance.choice(["paid", "paid", "paid", "open", "returned"]))
        code = chance.choice([str(chance.randrange(200)), str(chance.randrange(200)), f"x{chance.randrange(9)}"])
        customer, product = maybe(chance.randrange(1, 640)), maybe(chance.randrange(1, 45))
        qty, price = maybe(chance.randrange(10)), maybe(round(chance.uniform(1, 500), 2))
        sale = [number, customer, product, qty, price, chance.randrange(11) / 100, status]
        return [*sale, placed.date(), placed, shipped, tags, code, meta]

    def customer(number):
        name, region = f"{chance.choice(NAMES)} {number}", maybe(chance.choice("NSEWX"))
        joined = (START - dt.timedelta(days=chance.randrange(900))).date()
        referrer = maybe(chance.randrange(1, number), 0.2) if number > 1 else None
        email = maybe(f"u{number}@{chance.choice(['a.org', 'b.com', 'mail.c.net'])}")
        return [number, name, region, joined, referrer, email]

    def product(number):
        category = maybe(chance.choice(["toys", "books", "tools", "food"]))
        cost = maybe(round(chance.uniform(1, 200), 2))
        return [number, f"item {number}", category, cost, maybe(chance.randrange(1, 12), 0.2)]

    def refund(number):
        order = maybe(chance.randrange(1, 6200), 0.02)
        return [number, order, maybe(chance.randrange(1, 640)), maybe(chance.randrange(1, 300))]

    def rate(week):
        return [START + dt.timedelta(days=7 * week, hours=1), round(chance.uniform(0.9, 1.2), 4)]

    create_table(
        duck,
        "orders",
        "id BIGINT, customer_id BIGINT, product_id BIGINT, qty BIGINT, price DOUBLE, discount DOUBLE, status TEXT, "
        "day DATE, placed TIMESTAMP, shipped TIMESTAMP, tags TEXT, code TEXT, meta TEXT",
        map(order, range(1, 6001)),
    )
    create_table(
        duck,
        "customers",
        "customer_id BIGINT, name TEXT, region TEXT, joined DATE, referrer BIGINT, email TEXT",
        (customer(number) for number in range(1, 700) if number % 13),
    )
    create_table(
        duck,
        "products",
        "product_id BIGINT, title TEXT, category TEXT, cost DOUBLE, parent BIGINT",
        (product(number) for number in range(3, 50) if number % 11),
    )
    regions = [["N", "north"], ["S", "south"], ["E", "east"], ["W", "west"], ["Q", "nowhere"]]
    create_table(duck, "regions", "region TEXT, label TEXT", regions)
    refunds = map(refund, range(1, 901))
    create_table(duck, "refunds", "refund_id BIGINT, order_id BIGINT, customer_id BIGINT, amount BIGINT", refunds)
    create_table(duck, "rates", "since TIMESTAMP, rate DOUBLE", map(rate, range(110)))
    return Warehouse(duck, folder, files=5, lookups=("products", "regions"))
