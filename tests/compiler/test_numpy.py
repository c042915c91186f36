"""NumPy gives natively what it gives in Python: exactly, or to rounding where it sums."""


def test_elementwise_arithmetic_and_its_types(check_snippets):
    check_snippets([
        "np.array([x, y]) * 2 - (1, j), m.long / y, 1 / np.array([x, y]), -m.table, m.table // 3",
        "m.table * j + m.table[0], m.cube[:, :, :1] * m.table, m.table % 4 == 1, m.long**2",
        "(m.long > x) & ~(m.long > 3), (m.long > 0) + (m.long > 2), (m.long > 0) * 2",
        "(m.long[0] > 0) + (m.long[2] > 0), m.long[0] / y, ~(m.long[0] > x), m.table[1, 1] * i",
        "m.table.astype(np.uint8) * 100, m.table.astype(np.uint8)[1, 1] + j, m.long.astype(int)",
        "m.long + m.table[0]", "np.array([i, j]), np.array([i > 0]), np.array([[i, j], [x, y]])",
        "np.array([max(0, x), j])", "np.array([n for n in range(j)]), np.array([[n, y] for n in range(j)])",
        "np.where(m.long > x, m.long, 0), np.where(m.table > j), np.clip(m.long, y, 3), np.clip(x, 0, 1)",
        "np.maximum(m.long, x), np.minimum(j, m.table), np.abs(m.long), np.sign(m.long), np.sqrt(m.long)",
        "np.floor(m.long / 2), np.ceil(y), np.round(m.cube[0, 0], 1), np.isnan(m.long * x), np.square(j)",
        "np.logical_and(m.long > 0, j), np.logical_not(m.table), np.mod(m.long, y), np.isclose(m.long, x)",
        "np.zeros(j), np.ones((2, j), int), np.full(3, y), np.zeros_like(m.table), np.arange(1, j)",
        "np.linspace(0, 1, j), np.float64(j), np.array_equal(m.long[:j], m.long[:2])",
    ])  # fmt: skip


def test_indices_views_and_writes(check_snippets):
    check_snippets([
        "m.long[i], m.table[j, i], m.table[(1, j)], m.cube[1][j][-1]", "m.long[x]",
        "m.long[i:j].copy(), m.long[::-2].copy(), m.table[1:, j].copy(), m.cube[..., 0].copy()",
        "m.long[m.long > x], m.table[m.long[:5] > y], m.table[m.table > j], m.cube[:, m.table > 8]",
        "m.long[[0, j]], m.table[[0, 1], [j, 2]], m.table[np.array([j])], m.long[:, None] * [1, 2]",
        "m.table.T.copy(), m.table.reshape(-1, 3)[j].copy(), m.cube.flatten(), m.table.tolist()",
        "m.table.shape, m.cube.size, len(m.cube), m.cube.ndim, m.table.item(j), m.long[0].item()",
        "np.roll(m.long, i), np.roll(m.table, (1, j), (0, 1)), np.flatnonzero(m.long > x)",
        "np.concatenate([m.long, [j]]), np.stack([m.long, m.long], 1), np.append(m.long, x)",
        "np.argwhere(m.table > 8), np.unravel_index(j, m.table.shape), np.diff(m.long)",
        """
        a = np.zeros(2)
        b = a
        c = a if j > 1 else np.ones(2)
        kept = [a]
        b += x
        c[0] = y
        a = a + 1
        return a, b, c, kept""",
        """
        a = m.long.copy()
        view = a[1:4]
        view *= 2
        a[1:] = a[:-1] + y
        a[::-1] += a
        a[a < 0] = j
        a[[0, 0]] += 1
        return a, view.copy()""",
        """
        a = m.table.copy()
        a[j] = 0; a[:, 1] = np.arange(5); a[0, 0] = y; a[a > 8] -= 5; a[1:3, 2:4] += 1
        np.minimum(a, 6, out=a)
        return a""",
        "a = m.table.copy()\na += y\nreturn a",
        """
        a = m.long.copy()
        def spoil():
            a[0] = 100
            return 1
        return a * 2 + spoil()""",
        "m.cube[0] += 1\nm.cube[1].fill(j)\nm.long = m.long[::-1] + 1\nreturn m.long",
        "a, b = m.long[:2]\nreturn [row.max() for row in m.table], a, 4.0 in m.long, bool(m.long[:j])",
    ])  # fmt: skip


def test_sums_and_products(check_snippets):
    check_snippets(rounding=1e-13, snippets=[
        "m.long.sum(), m.table.sum(axis=0), np.sum(m.cube, axis=1), m.cube.sum(-1), (m.long > x).sum()",
        "m.long[:j].mean(), m.table.mean(axis=1), np.mean([x, y]), np.mean([[n, y] for n in range(j)], axis=0)",
        "m.long[:j].min(), m.table.max(axis=0), np.max([x, y]), (m.long * x).argmax(), np.argmin(m.table)",
        "m.table.argmax(axis=0), m.table.argmin(1), m.table.sum(axis=1, keepdims=True), m.long.sum(axis=1 - 1)",
        "(m.long > x).any(), np.all(m.table, axis=0), np.count_nonzero(m.table > j), np.prod(m.long[:j])",
        "m.long.std(), np.var(m.table, axis=0), np.median(m.long[:j + 1]), np.average(m.long, weights=m.long + 6)",
        "np.linalg.norm([y, j]), np.linalg.norm(m.cube[0], axis=1), np.hypot(m.long, y)",
        "m.long @ m.long, m.table @ m.cube[0, 0], m.table.T @ m.cube[0], np.dot([y, j], [1, 2]), np.outer([y], m.long)",
        "np.exp(m.long * y), np.log(m.long), np.sin(y), np.arctan2(m.long, y), np.tanh(m.table), m.long**y",
        "np.cumsum(m.table), np.sort(m.long), np.argsort(m.long), np.bincount(m.table[0], minlength=j)",
        "np.searchsorted(np.sort(m.long), y), np.argsort(m.table[:, 0] // 4, kind='stable')",
        "np.searchsorted(np.sort(m.table.ravel()), np.arange(-9, 60) / 4 + x, 'right')",
        "np.searchsorted(np.cumsum(m.cube**4)[: 12 * j], np.arange(200) ** 2 * 1.0), np.searchsorted([1, 1], [j])",
        "m.long.sum(axis=1)",
    ])  # fmt: skip


def test_ptp(check_snippets):
    check_snippets([
        "np.ptp(m.long), np.ptp(m.table), np.ptp(m.cube), np.ptp(m.long * x), np.ptp(m.long * 0 * y)",
        "np.ptp(m.table, axis=0), np.ptp(m.table, 1), np.ptp(m.cube * x, -2), np.ptp(m.long, 0)",
        "np.ptp(m.table, 0, keepdims=True), np.ptp(m.table, -1, keepdims=True)",
        "np.ptp([x, y]), np.ptp((i, j)), np.ptp([[i, j], [x, y]], 0), np.ptp([i, -i])",
        "np.ptp([n * n for n in range(j)])", "np.ptp(x), np.ptp(i), np.ptp(m.table[1, 1])",
        "np.ptp(m.table.astype(np.uint8) * 25), np.ptp((m.table * 25 - 125).astype(np.int8), 0)",
        "np.ptp(m.long[:j])", "np.ptp(m.table[:j], 0)", "np.ptp(m.table[:j], 1)",
        "np.ptp(m.long > x)", "np.ptp(m.table > j, 0)", "np.ptp(m.long, 1)", "np.ptp(m.table, True)",
    ])  # fmt: skip


def test_a_boolean_as_an_axis_is_refused_where_numpy_refuses_it(check_snippets):
    names = "sum prod min max any all count_nonzero mean var std argmax argmin"
    check_snippets([
        *(f"np.{name}(m.table, {axis})" for name in names.split() for axis in (True, False)),
        "np.linalg.norm(m.table, axis=False)", "np.roll(m.table, 1, True)",
        "np.take(m.table, [0, 1], False)", "np.stack([m.long, m.long], True)",
    ], natively=False)  # fmt: skip
