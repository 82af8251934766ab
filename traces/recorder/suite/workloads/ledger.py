"""Keeps stock and accounts for a stream of orders, with a search tree of the sums seen."""

import sys


class Node:
    def __init__(self, key):
        self.key, self.left, self.right, self.size = key, None, None, 1


def insert(node, key):
    if node is None:
        return Node(key)
    node.size += 1
    if key < node.key:
        node.left = insert(node.left, key)
    elif key > node.key:
        node.right = insert(node.right, key)
    return node


class Account:
    def __init__(self, name):
        self.name, self.lines = name, []

    def favourites(self):
        spent = {}
        for product, amount in self.lines[-12:]:
            spent[product] = spent.get(product, 0) + amount
        return sorted(spent, key=lambda product: (-spent[product], product))[:3]


accounts, stock, sums = {}, {}, None
for row in open(sys.argv[1]):
    _, customer, city, day, state, product, count, price = row.rstrip().split(",")
    account = accounts.get(customer) or accounts.setdefault(customer, Account(customer))
    count = -int(count) if state == "returned" else int(count)
    try:
        stock[product] -= count
    except KeyError:
        stock[product] = 100 - count
    account.lines.append((product, count * int(price)))
    sums = insert(sums, count * int(price))
    if state == "open" or stock[product] < 0:
        stock[product] += 50
        print(f"{city.upper():12} {int(day):3} {account.name}: {', '.join(account.favourites())}")
