"""Quasi-Newton optimisation of one set of Gaussians."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.basis import Gaussians
from fveft.gaussians.loss import LevelSum
from fveft.gaussians.sets import Checkpoint, GaussianSet, Status
from fveft.theory.hamiltonian import Hamiltonian

# BFGS runs in legs of this many steps. Convergence is judged, and a checkpoint offered, between.
LEG = 25


def optimise_set(
    ansatz: Ansatz,
    hamiltonian: Hamiltonian,
    levels: int,
    size: int = 8,
    seed: int = 0,
    max_steps: int = 1000,
    tolerance: float = 1e-4,
    frozen: Gaussians | None = None,
    resume: Checkpoint | None = None,
    on_checkpoint: Callable[[Checkpoint], None] | None = None,
) -> GaussianSet:
    """Minimise the sum of the lowest `levels`, until a leg gains less than `tolerance` MeV each.

    With `frozen` Gaussians, the new ones are optimised as an addition to them.
    """
    loss = LevelSum(ansatz, hamiltonian, levels, size, frozen)
    state = resume or _start(loss, size, seed)
    status: Status = "step limit"
    while len(state.curve) <= max_steps:
        before = np.inf if loss.count_deep(state.parameters) else state.curve[-1]
        state = _leg(loss, state, min(LEG, max_steps + 1 - len(state.curve)))
        if before - state.curve[-1] < tolerance * levels:
            status = "converged"
            break
        if on_checkpoint:
            on_checkpoint(state)
    parameters = state.parameters
    energies = loss.energies(parameters)[loss.deep :]
    return GaussianSet(ansatz.gaussians(parameters), energies, state.curve, status)


def _start(loss: LevelSum, size: int, seed: int) -> Checkpoint:
    """The best of a few random sets."""
    rng = np.random.default_rng(seed)
    candidates = [loss.ansatz.random(size, rng) for _ in range(4)]
    values = [loss.energies(candidate).sum() for candidate in candidates]
    best = candidates[int(np.argmin(values))]
    return Checkpoint(best, np.eye(best.size), np.array([min(values)]))


def _leg(loss: LevelSum, state: Checkpoint, steps: int) -> Checkpoint:
    shape, curve = state.parameters.shape, list(state.curve)

    def flat_loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = loss(flat.reshape(shape))
        return value, gradient.ravel()

    def record(intermediate_result: OptimizeResult) -> None:
        curve.append(intermediate_result.fun)

    options = {"maxiter": steps, "gtol": 0, "hess_inv0": state.inverse_hessian}
    with warnings.catch_warnings():
        # Line searches complain at the rounding floor, where the leg's gain ends the run anyway.
        warnings.simplefilter("ignore", RuntimeWarning)
        result = minimize(
            flat_loss, state.parameters.ravel(), jac=True, callback=record, options=options
        )
    inverse_hessian = (result.hess_inv + result.hess_inv.T) / 2
    if not (result.nit == steps and _well_conditioned(inverse_hessian)):
        inverse_hessian = np.eye(result.x.size)
    return Checkpoint(result.x.reshape(shape), inverse_hessian, np.array(curve))


def _well_conditioned(matrix: np.ndarray) -> bool:
    values = np.linalg.eigvalsh(matrix)
    return bool(values[0] > 1e-14 * values[-1])
