"""Matrix elements by brute force: wave functions and their derivatives summed on a grid.

The trapezoid rule is exact to rounding for smooth periodic functions. Nothing here is shared
with the kernel: operators act on the particles' own coordinates, straight from their definitions.
"""

import itertools

import numpy as np
from numpy.polynomial.hermite_e import hermeval

HBARC = 197.3269804


def regulator(separation, r0, box):
    shifted = separation[..., None] + box * np.arange(-3, 4)
    return np.exp(-(shifted**2) / (2 * r0**2)).sum(axis=-1) / np.sqrt(2 * np.pi * r0**2)


class PairIntegrals:
    """Between two products of periodic Gaussians in r = r₁ − r₂, times exp(iP·R)."""

    def __init__(self, system, bra, ket, points=1200):
        self.system, self.step = system, system.box / points
        self.grid = np.arange(points) * self.step
        self.bra, self.ket = (
            [self._derivatives(*axis, d) for *axis, d in zip(*side, system.frame, strict=True)]
            for side in (bra, ket)
        )
        self.momentum = 2 * np.pi / system.box * np.array(system.frame)

    def _derivatives(self, width, centre, d):
        images = np.arange(-15, 16)
        z = (self.grid[:, None] - centre - self.system.box * images) / width
        terms = (-1.0) ** (d * images) * np.exp(-(z**2) / 2) / (np.pi * width**2) ** 0.25
        return [(terms * hermeval(z, [0] * m + [1])).sum(axis=1) / (-width) ** m for m in range(5)]

    def integral(self, on_bra=(), on_ket=(), regulated=False):
        """`on_bra` and `on_ket` list the axes of the derivatives."""
        weight = regulator(self.grid, self.system.r0, self.system.box) if regulated else 1
        return np.prod(
            [
                (self.bra[a][on_bra.count(a)] * weight * self.ket[a][on_ket.count(a)]).sum()
                * self.step
                for a in range(3)
            ]
        )

    def momenta(self, *axes):
        """Σ over both particles of a product of components of p = P/2 ∓ i∇."""
        total = 0
        for sign in (1, -1):
            for taken in itertools.product((False, True), repeat=len(axes)):
                derived = tuple(itertools.compress(axes, taken))
                rest = [self.momentum[a] / 2 for a, t in zip(axes, taken, strict=True) if not t]
                total += (-1j * sign) ** len(derived) * np.prod(rest) * self.integral((), derived)
        return total.real

    def dd(self, s, t):
        """g D_s D_t + D_s D_t g, with D = 2∇."""
        return 4 * (self.integral((), (s, t), True) + self.integral((s, t), (), True))

    def operators(self):
        mass, axes = self.system.mass, range(3)
        trace = sum(self.dd(a, a) for a in axes)
        fourth = sum(self.momenta(a, a, b, b) for a in axes for b in axes)
        return {
            "overlap": self.integral(),
            "k2": HBARC**2 / (2 * mass) * sum(self.momenta(a, a) for a in axes),
            "k4": -(HBARC**4) / (8 * mass**3) * fourth,
            "c0": self.integral(regulated=True),
            "c2": trace,
            "csd": np.array([[self.dd(s, t) - (s == t) * trace / 3 for t in axes] for s in axes]),
        }


def nuclear_operators(system, bra, ket, points):
    """Between an isotropic Gaussian and a symmetrised one, with derivatives by FFT."""
    particles, box, n = system.particles, system.box, system.particles - 1
    x = np.indices((points,) * n) * box / points
    positions = np.concatenate([x, np.zeros((1, *x.shape[1:]))])
    k = np.array(
        np.meshgrid(*[2 * np.pi * np.fft.fftfreq(points, box / points)] * n, indexing="ij")
    )
    momenta = [*k, -k.sum(axis=0)]

    def wave(precision, order):
        relative = (positions[list(order[:-1])] - positions[order[-1]] + box / 2) % box - box / 2
        total = 0
        for image in itertools.product(range(-3, 4), repeat=n):
            shifted = np.moveaxis(relative, 0, -1) + box * np.array(image)
            total = total + np.exp(-((shifted @ precision) * shifted).sum(axis=-1) / 2)
        return total * (np.linalg.det(precision) / np.pi**n) ** 0.25

    def times(factor, values):
        return np.fft.ifftn(factor * np.fft.fftn(values)).real

    def g(a, b):
        return regulator(positions[a] - positions[b], system.r0, box)

    left = wave(bra, tuple(range(particles)))
    orders = list(itertools.permutations(range(particles)))
    found = dict.fromkeys(("overlap", "k2", "k4", "c0", "c2", "d0"), 0.0)
    for order in orders:
        right = wave(ket, order)

        def mean(values):
            return values.sum() * (box / points) ** n

        overlap = mean(left * right)
        found["overlap"] += overlap**3
        for p in momenta:
            second, fourth = (mean(left * times(p**power, right)) for power in (2, 4))
            found["k2"] += HBARC**2 / (2 * system.mass) * 3 * second * overlap**2
            quartic = 3 * fourth * overlap**2 + 6 * second**2 * overlap
            found["k4"] -= HBARC**4 / (8 * system.mass**3) * quartic
        for a, b in itertools.combinations(range(particles), 2):
            d2, contact = -((momenta[a] - momenta[b]) ** 2), mean(left * g(a, b) * right)
            both = mean(g(a, b) * (left * times(d2, right) + times(d2, left) * right))
            found["c0"] += contact**3
            found["c2"] += 3 * both * contact**2
        for triple in itertools.combinations(range(particles), 3):
            for i, j, m in (triple, triple[1:] + triple[:1], triple[2:] + triple[:2]):
                found["d0"] += mean(left * g(i, j) * g(i, m) * right) ** 3
    return {name: value / len(orders) for name, value in found.items()}
