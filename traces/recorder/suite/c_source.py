"""Random C for the compilers to work on. It is compiled, never run."""

NAMES = ["a", "b", "c", "d", "n"]
PLACES = NAMES + ["p->key", "p->count", "p->flags", "table[a & 255]", "v[b]", "v[n]"]


def c_source(rng, functions):
    def expression(depth):
        kind = rng.random()
        if depth == 0 or kind < 0.2:
            return rng.choice(PLACES) if rng.random() < 0.75 else str(rng.randint(1, 99))
        if kind < 0.3:
            return f"({condition()} ? {expression(depth - 1)} : {expression(depth - 1)})"
        if kind < 0.42:
            return f"({expression(depth - 1)} {rng.choice(['<<', '>>', '/', '%'])} {rng.randint(1, 15)})"
        return f"({expression(depth - 1)} {rng.choice('+++--*&|^')} {expression(depth - 1)})"

    def condition():
        test = f"{rng.choice(PLACES)} {rng.choice(['<', '>', '==', '!=', '<='])} {expression(1)}"
        return f"({test} {rng.choice(['&&', '||'])} {condition()})" if rng.random() < 0.25 else f"({test})"

    def block(depth, callees):
        return "{\n" + "".join(statement(depth, callees) + "\n" for _ in range(rng.randint(1, 3))) + "}"

    def statement(depth, callees):
        kind = rng.random() if depth else 1
        if kind < 0.2:
            return f"if {condition()} {block(depth - 1, callees)} else {block(depth - 1, callees)}"
        if kind < 0.35:
            return f"for (int i = 0; i < n; i++) {{ {rng.choice(NAMES[:4])} += v[i]; {block(depth - 1, callees)} }}"
        if kind < 0.42:
            return f"for (; p->next; p = p->next) {block(depth - 1, callees)}"
        if kind < 0.5:
            cases = (f"case {case}: {statement(depth - 1, callees)} break;\n" for case in rng.sample(range(12), 4))
            return f"switch ({rng.choice(PLACES)}) {{\n{''.join(cases)}}}"
        if kind < 0.6 and callees:
            return f"{rng.choice(NAMES)} += f{rng.randrange(callees)}(p, v, {expression(1)});"
        if kind < 0.65:
            return f"p->weight = p->weight * {rng.random():.3f} + {expression(1)};"
        return f"{rng.choice(PLACES)} {rng.choice(['=', '=', '+=', '^='])} {expression(2)};"

    source = "struct node { struct node *next; long key; int count; unsigned char flags; double weight; };\nint table[256];\n"
    for number in range(functions):
        source += f"int f{number}(struct node *p, int *v, int n) {{\nint a = v[0], b = n, c = 1, d = p->count;\n"
        source += f"{block(2, number)}\n{block(2, number)}\nreturn {expression(2)};\n}}\n"
    return source
