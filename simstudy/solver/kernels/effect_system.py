"""The linear system in the effects.

With ω the matrix of curvatures, and R and C its row and column sums, we solve

    R a + ω b = sender sums,    ω′a + C b = receiver sums.

Given the receivers' b, the senders' a follow at once. What remains is S b = r, where
S = C − ω′R⁻¹ω. In a large dense network S is close to diagonal, and conjugate gradients solve it
in a few sweeps of O(N²) without forming it. In a small or nearly separated one, elimination is
quicker and surer.
"""

from simstudy.arrays import Floats
from simstudy.solver.kernels.memory import Projection, Sums
from simstudy.solver.vectors.jit import step
from simstudy.solver.vectors.lanes import WIDTH, load, spread, store, total
from simstudy.solver.vectors.rows import add_multiple, clear, dot, weighted_dot

_MOST_SWEEPS = 60
_NEGLIGIBLE_PIVOT = 1e-14


@step
def invert_curvatures(sums: Sums, projection: Projection) -> None:
    """An agent with no pair in the sample gets 0, which holds its effect still."""
    for i, curvature in enumerate(sums.sender_curvature):
        projection.sender_inverse[i] = 1.0 / curvature if curvature > 0.0 else 0.0
    for j, curvature in enumerate(sums.receiver_curvature):
        projection.receiver_inverse[j] = 1.0 / curvature if curvature > 0.0 else 0.0


@step
def _sweep(
    sums: Sums, inverse: Floats, by_sender: Floats, b: Floats, a: Floats, product: Floats
) -> None:
    """Set a = R⁻¹(by_sender − ω b) and product = ω′a + C b, reading ω once."""
    curvature = sums.curvature
    for j in range(0, len(b), WIDTH):
        store(product, j, load(sums.receiver_curvature, j) * load(b, j))
    paired = len(a) - len(a) % 2
    for i in range(0, paired, 2):  # two rows at a time share their loads and stores
        upper, lower = spread(0.0), spread(0.0)
        for j in range(0, len(b), WIDTH):
            upper += load(curvature[i], j) * load(b, j)
            lower += load(curvature[i + 1], j) * load(b, j)
        first = a[i] = (by_sender[i] - total(upper)) * inverse[i]
        second = a[i + 1] = (by_sender[i + 1] - total(lower)) * inverse[i + 1]
        for j in range(0, len(b), WIDTH):
            both = first * load(curvature[i], j) + second * load(curvature[i + 1], j)
            store(product, j, load(product, j) + both)
    for i in range(paired, len(a)):
        a[i] = (by_sender[i] - dot(curvature[i], b)) * inverse[i]
        add_multiple(product, a[i], curvature[i])


@step
def update_senders(sums: Sums, projection: Projection, k: int) -> None:
    """Solve the senders' equations of system k, and note what is left of the receivers'."""
    residual = projection.residual[k]
    a, b = projection.senders[k], projection.receivers[k]
    _sweep(sums, projection.sender_inverse, sums.by_sender[k], b, a, residual)
    for j in range(0, len(b), WIDTH):
        store(residual, j, load(sums.by_receiver[k], j) - load(residual, j))


@step
def conjugate_gradients(sums: Sums, projection: Projection, k: int, tolerance: float) -> bool:
    """Improve system k's solution until its squared error is within `tolerance`, if it can."""
    residual, inverse = projection.residual[k], projection.receiver_inverse
    zeros, a = projection.sender_scratch[0], projection.sender_scratch[1]
    b, product = projection.receiver_scratch[0], projection.receiver_scratch[1]
    clear(b)
    error, memory = weighted_dot(inverse, residual, residual), 0.0
    for _ in range(_MOST_SWEEPS):
        if error <= tolerance:
            return True
        for j in range(0, len(b), WIDTH):
            store(b, j, load(residual, j) * load(inverse, j) + memory * load(b, j))
        _sweep(sums, projection.sender_inverse, zeros, b, a, product)
        bend = dot(b, product)
        if not bend > _NEGLIGIBLE_PIVOT * error:
            return False
        length = error / bend
        add_multiple(projection.receivers[k], length, b)
        add_multiple(residual, -length, product)
        for i in range(len(a)):
            projection.senders[k, i] += length * a[i]
        previous, error = error, weighted_dot(inverse, residual, residual)
        memory = error / previous
    return False


@step
def factorize(sums: Sums, projection: Projection, receivers: int) -> None:
    """Eliminate the receivers one by one, leaving the multipliers in `coupling`.

    The rows of S sum to zero, so each pivot is the sum of the couplings that remain in its row
    (Grassmann, Taksar and Heyman, 1985). Nothing is subtracted, so the weakest coupling keeps its
    digits, and the last receiver of each component gets a pivot of exactly zero: that is the
    normalisation.
    """
    coupling, width = projection.coupling, len(projection.coupling)
    _couple_receivers(sums.curvature, projection.sender_inverse, coupling, receivers)
    for p in range(receivers):
        row, block = coupling[p], p - p % WIDTH
        for j in range(block, p + 1):
            row[j] = 0.0
        remaining = spread(0.0)
        for j in range(block, width, WIDTH):
            remaining += load(row, j)
        pivot = total(remaining)
        inverse = 1.0 / pivot if pivot > _NEGLIGIBLE_PIVOT * sums.receiver_curvature[p] else 0.0
        projection.pivot_inverse[p] = inverse
        for j in range(block, width, WIDTH):
            multipliers = load(row, j) * inverse
            for later in range(p + 1, min(j + WIDTH, receivers)):
                store(coupling[later], j, load(coupling[later], j) + row[later] * multipliers)


@step
def _couple_receivers(curvature: Floats, inverse: Floats, coupling: Floats, receivers: int) -> None:
    """The upper triangle of ω′R⁻¹ω, four rows at a time."""
    for p in range(0, receivers, 4):
        for j in range(p - p % WIDTH, len(coupling), WIDTH):
            first, second, third, fourth = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
            for i in range(len(curvature)):
                shares = load(curvature[i], j) * inverse[i]
                first += curvature[i, p] * shares
                second += curvature[i, p + 1] * shares
                third += curvature[i, p + 2] * shares
                fourth += curvature[i, p + 3] * shares
            store(coupling[p], j, first)
            store(coupling[p + 1], j, second)
            store(coupling[p + 2], j, third)
            store(coupling[p + 3], j, fourth)


@step
def substitute(projection: Projection, k: int, receivers: int) -> None:
    """Add S⁻¹ times system k's residual to its receivers, using `factorize`'s result."""
    coupling, inverse = projection.coupling, projection.pivot_inverse
    residual, b = projection.residual[k], projection.receiver_scratch[0]
    for p in range(receivers):
        block = p - p % WIDTH
        add_multiple(residual[block:], residual[p] * inverse[p], coupling[p, block:])
    clear(b)
    for p in range(receivers - 1, -1, -1):
        known = residual[p]
        for later in range(receivers - 1, p, -1):
            known += coupling[p, later] * b[later]
        b[p] = known * inverse[p]
    add_multiple(projection.receivers[k], 1.0, b)
