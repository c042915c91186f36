"""Python's own statements, values and functions give natively what they give in Python."""

HEAD = """
class Mood(Enum):
    CALM = 1
    WILD = 2

    @property
    def pace(self):
        return 2.5 if self is Mood.WILD else 1

class Rank(IntEnum):
    LOW = 0
    HIGH = 1

class Point(NamedTuple):
    x: float
    y: float = 2.0

    def scaled(self, by=2):
        return Point(self.x * by, y=self.y * by)

SPEEDS = {"a": 1.5, "b": 2}
STEPS = ((0, 1), (1, 0), (-1, 0))
WEIGHTS = [0.25, 0.5, 2.0]
KNOWN = {"a", "c"}

def twice(f, value, /, *more, scale=1, **named):
    return f(f(value)) * scale + len(more) + len(named)

def evens(stop):
    for n in range(stop):
        if n % 2 == 0:
            yield n
"""


def test_arithmetic_is_pythons_to_the_last_bit(check_snippets):
    check_snippets([
        "i // j, i % j, divmod(i, j)", "x // y, x % y", "i // y, x % j", "i / j", "x / y", "i * i * j",
        "i + i - j, -i, +j, ~i, abs(i), abs(y)", "i**2, (j % 5) ** j", "x**y", "x**2, 2**y", "j**-1",
        "i << j, i >> j", "i & j, i | j, i ^ j, i // 4, i % 8", "i < x, i == y, x != x, 0 <= j < 3 < x",
        "round(x), round(y), round(i)", "round(x, 2), round(y, 0), round(i, 1)", "int(x), int(y)",
        "float(i), bool(x), int(i > 0)", "(i > 0) + (j > 0), (i > 0) & (j > 0), -(i > 0)",
        "min(x, y), max(x, y), min(y, x), max(y, x)", "min(i, y), max(0, x), max(j, 1.0), min(1, j, y)",
        "i and x, j or y, not x, (i and j) or 5", "x if i > 0 else j", "0 * i * y, -(0 if i else 0.0)",
        "pow(y, 2), 2**53 + i == 2.0**53",
    ])  # fmt: skip


def test_math_is_the_c_librarys(check_snippets):
    names = "sqrt exp log log2 log10 log1p expm1 sin cos tan asin acos atan sinh cosh tanh erf erfc"
    names += " floor ceil trunc fabs degrees radians isnan isinf isfinite"
    check_snippets([
        *(f"math.{name}(x)" for name in names.split()),
        *(f"math.{name}(x, y)" for name in ("atan2", "pow", "fmod", "copysign", "isclose", "hypot")),
        "math.log(j, 2)", "math.dist((x, y), [i, j])", "math.isqrt(j), math.prod([j, 2, y])",
        "[math.hypot(a, b * y, 0.1) for a in m.long for b in m.cube[1, 2]]",
        "[round(n / 8 + y / 1000, 2) for n in range(40)], [round(a, 1) for a in m.cube[0, 0]]",
    ])  # fmt: skip


def test_comb(check_snippets):
    check_snippets([
        "math.comb(i, j)", "math.comb(j, i)", "math.comb(i, 0), math.comb(i, 1), math.comb(i, i)",
        "math.comb(i, i - 1)", "[math.comb(55 + j, k) for k in range(63)]", "math.comb(64 + j, 33 * j)",
        "math.comb(i > 0, j > 1), math.comb(m.table[1, 2], j), math.comb(5, 2)",
        "math.comb(m.table.astype(np.uint8)[0, 3] * 20, j)",
        "math.comb(x, j)", "math.comb(i, y)", "math.comb(m.long[0] > 0, 1)",
    ])  # fmt: skip


def test_statements_and_calls(check_snippets):
    check_snippets(head=HEAD, snippets=[
        """
        total = 0
        for n in range(j):
            total += y if n > 1 else 1
        return total""",
        """
        n = 0
        while True:
            n += 1
            if n % 2:
                continue
            if n > j:
                break
        return n""",
        """
        for n in range(j, -2, -2):
            if n == 1:
                break
        else:
            return None
        return n""",
        """
        for n in range(j):
            last = n
        return last""",
        """
        if i > 0:
            only = 1
        return only""",
        """
        a, (b, c), *rest = i, (j, x), y, 4
        a, b = b, a
        return a, b, c, rest, (d := a + 1), d""",
        """
        assert j > 1, f"j is {j}"
        if i < 0:
            raise ValueError(f"{i} is negative")
        return 1""",
        """
        count = 0
        def add(n=2):
            nonlocal count
            count += n
        add(); add(j)
        return count""",
        """
        try:
            share = i / j
        except ZeroDivisionError:
            share = -1.0
        return share""",
        """
        match m.word:
            case "a" | "z" if j > 1:
                return 1
            case "b":
                return 2.0
            case other:
                return other""",
        """
        best = None
        for value in m.long:
            if best is None or value * y > best:
                best = value * y
        return best""",
        """
        scale = 2
        lazy = (n * scale for n in range(3))
        scale = j
        return list(lazy)""",
        "twice(lambda v: v + y, x, 1, 2, scale=j, other=3)", "twice(abs, i), list(evens(j))",
        "Point(x).scaled(), Point(y=x, x=y)[1], tuple(Point(1, 2))",
        "(Mood.WILD if i > 0 else Mood.CALM).pace, Mood(j).name, Mood['CALM'].value",
        "Rank(j % 2) + 1, (x, y)[Rank.HIGH], [mood.value for mood in Mood]",
        "SPEEDS[m.word] * 2, SPEEDS.get('q', j), m.word in KNOWN, m.word in ('b', 'c')",
        "STEPS[j], WEIGHTS[i]", "m.word.upper(), f'is_{m.word}', m.word == 'a', m.word + '!'",
        "getattr(m, 'absent', j), hasattr(m, 'word'), getattr(m, 'i' if j > 1 else 'y')",
        "isinstance(x if i > 0 else j, int), type(i) is int, isinstance(m.long[0], float)",
        "m.absent", "None if i > 0 else (None if j > 1 else 1) + 1",
    ])  # fmt: skip


def test_lists_tuples_and_dicts(check_snippets):
    check_snippets([
        """
        some = [1, 2.5]
        other = some
        for n in range(j):
            other.append(n * y)
        some.insert(1, None); some += [3]; some.extend(some)
        return some, other.pop(), other.pop(0), len(some), some is other""",
        """
        some = list(range(9))
        del some[j], some[1:3]
        some[0], some[-1] = some[-1], some[0]
        some[2:4] = [7, 7, 7]
        some.remove(7); some.reverse()
        return some, some.index(7), some.count(7), some[i]""",
        """
        rows = [[] for _ in range(3)]
        for n in range(20):
            rows[n % 3].append((n, [n * y]))
        same = [[0]] * 2
        same[0].append(j)
        return rows, same""",
        """
        some = [1, 2, 3, 4, 5]
        for n in some:
            if n < j:
                some.remove(n)
        return some""",
        """
        counts = {"a": 0, "b": 0}
        alias = counts
        for n in range(j):
            alias[m.word] += y
        return counts, list(counts.items()), {**counts, "c": 1}, max(counts, key=counts.get)""",
        "list(range(10))[i:j], list(range(10))[::-2], [x, y, 1][j:], tuple(range(6))[-j::2]",
        "[*range(j), *[x], y] + [1], (1, 2) * 2, [0] * j, bool([n for n in range(j)])",
        "[(a, b) for a in range(j) if a != 1 for b in (x, y)]", "j in [1, 2], x in [y, 0.75], (i, j) in [(3, 2)]",
        "(i, x) < (j, y), [i, j] == [1, 1], (1, 2) != (j,), [j] <= [2, 0]", "{1: x, 2: y}[j]",
    ])  # fmt: skip


def test_dicts_sets_deques_and_dataclasses(check_snippets):
    head = """
    CONFIG = {"elk": {"speed": 1.5, "name": "e", "at": (1, 2)}, "bison": {"speed": 1}}

    @dataclass
    class Score:
        wins: int = 0
        marks: list = field(default_factory=list)

        def rate(self):
            return self.wins / len(self.marks)
    """
    check_snippets(head=head, snippets=[
        """
        seen = {}
        for n in range(9):
            seen[n % (j + 4), m.word] = seen.get((n, "a"), 0) + y
        del seen[0, m.word]
        seen.setdefault("x", []).append(seen.pop(7, None))
        return seen, {k: v for k, v in seen.items() if k != "x"}, len(seen), (1, "a") in seen""",
        """
        seen = {1: 1, 2: 2}
        for key in seen:
            if key == j:
                seen[5] = 0
        return seen | {"z": 1}""",
        """
        scores = defaultdict(Score)
        for n in range(j):
            scores[n % 2].wins += n
            scores[n % 2].marks.append(y)
        return scores, scores[0].rate(), Score(j, marks=[1])""",
        """
        track = deque([1, 2], maxlen=3)
        for n in range(j):
            track.append(n * y)
        track.appendleft(0)
        return track, track[-1], sum(track), track.popleft(), 2 in track""",
        """
        some = {n % 3 for n in range(j)}
        some.add(7); some.discard(1); some.remove(0)
        return some, 2 in some, len({i, j, 1.0})""",
        """
        for n in range(j):
            m.tally[n + i % 3] = np.ones(9) * len([0] * 50)
        return m.tally""",
        """
        some, keys = {"a": 1, "b": 2}, {}.keys()
        for key, value in some.items():
            some["b"] += value
            if j > 2:
                del some[key]
        return some, len(keys), 3 in some.values()""",
        """
        track = deque([1, 2], maxlen=3)
        track.extend(track)
        for item in track:
            if item == j:
                track.append(0) if i > 1 else track.appendleft(0)
        return track""",
        "Counter(m.table[0].tolist() * 2 + [j]).most_common(2), Counter('abca')[m.word], Counter()[j]",
        "CONFIG['elk' if i > 0 else 'bison']['speed'] * 2, CONFIG['elk']['at'][1], dict(zip('ab', (i, x)))",
        "statistics.mean([i, j]), statistics.mean([x, y, 0.1]), statistics.fmean(range(j)), math.fsum([0.1] * j)",
        "m.table[tuple(abs(n) % 2 for n in (i, j))], m.table[tuple([n for n in range(j)])]",
    ])  # fmt: skip


def test_functions_that_loop(check_snippets):
    check_snippets([
        "sum(n for n in range(j)), sum([]), sum([y, 1], 2), sum(a > 0 for a in m.long)",
        "min(range(j)), max(range(j))", "max([x, y, 1.0]), min([y, x, 1.0]), min([], default=j)",
        "min(range(7), key=lambda n: n % 3 - j), max(enumerate(m.long), key=lambda p: p[1] > y)",
        "any(a > x for a in m.long), all([i, j]), any([]), all(())",
        "sorted([x, y, 1.0, 0.0])", "sorted(range(60), key=lambda n: (n * j % 7, -(n % 2)))",
        "sorted(range(30), key=lambda n: n % 4, reverse=j > 1)",
        "sorted([(j, 'x'), (1, 'y')], key=operator.itemgetter(0)), heapq.nsmallest(j, m.long)",
        "next(a for a in m.long if a > x)", "next((n for n in range(j) if n > 1), None)",
        "list(zip(range(j), m.long, (x, y, 1))), list(enumerate(reversed(range(j)), 1))",
        "list(zip(range(j), (n * 2 for n in range(3)), strict=True))",
        "list(zip(range(j), (m.rng.random() for _ in range(3))))",
        "list(zip((m.rng.random() for _ in range(3)), range(j)))",
        "list(map(abs, m.long)), list(filter(None, range(j))), list(map(max, range(j), m.long))",
        "list(itertools.accumulate(range(j))), list(itertools.chain([x], range(j)))",
        "list(itertools.product(range(j), (x, y))), list(itertools.combinations(range(j), 2))",
        "list(itertools.pairwise(range(j))), copy.copy([j])",
        "bisect.bisect_right([0, 1, 1, 3], x), bisect.bisect_left([0, 1, 1, 3], j, hi=3)",
    ])  # fmt: skip


def test_chance_gives_the_very_same_numbers(check_snippets):
    draws = [
        "random()", "random(3)", "random((j, 2))", "uniform(y, x)", "uniform(0, [1, 2], (3, 2))",
        "integers(j)", "integers(-5, j, 7, endpoint=True)", "integers(1_500_000_000, size=20)",
        "normal(x, y)", "normal(size=2)", "standard_normal(j)", "exponential(x)", "poisson(j * 9, 3)",
        "binomial(j * 40, x)", "gamma(x, 2)", "beta(x, j)", "vonmises(0, x)", "lognormal(0, y)",
        "pareto(j)", "choice(j)", "choice([x, y])", "choice(['a', 'b'])", "choice([(0, 1), (1, j)])",
        "choice(m.long, j)", "choice(7, j, replace=False)", "choice(2, 5, p=[x, 1 - x])",
        "permutation(j * 9)", "permutation(m.long)", "permutation(m.table)",
    ]  # fmt: skip
    pythons = [
        "random()", "uniform(x, y)", "randint(-3, j)", "randrange(j)", "randrange(i, 9, 2)",
        "choice([x, y, None])", "choice(range(j))", "gauss(0, y)", "normalvariate(x, 1)",
        "expovariate(y)", "triangular(0, 2)", "sample(range(9), j)", "sample(range(90), j)",
        "choices('ab', k=j)", "choices([1, 2], weights=[x, 1])",
    ]  # fmt: skip
    shuffles = [
        f"some = list(range(j * 200))\nm.{source}.shuffle(some)\nreturn some[:20]"
        for source in ("rng", "random")
    ]
    check_snippets([f"m.rng.{draw}" for draw in draws])
    check_snippets([*(f"m.random.{draw}" for draw in pythons), *shuffles])
