"""The benchmark's Lotka-Volterra model, solved by Heun's scheme in each library.

Each solver takes (paths, steps, dt, noise) and returns the final states, shape (paths, 2). The peers step the
populations themselves, which is the cheaper form: it needs no exponentials.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import diffrax
import jax
import jax.numpy as jnp
import lineax
import numpy as np
import sdeint

import predprey as pp

jax.config.update("jax_enable_x64", True)

A1, S, B, C, F, D = 1.0, 0.1, 1.0, 0.5, 0.5, 0.01
START = (3.5, 0.5)


def model(noise: float = D) -> pp.LotkaVolterra:
    return pp.LotkaVolterra(a1=A1, s=S, b=B, c=C, f=F, D1=noise, D2=noise)


def with_predprey(paths: int, steps: int, dt: float, noise: float = D) -> np.ndarray:
    run = pp.simulate(model(noise), START, [steps * dt], paths, dt=dt, progress=False)
    return np.column_stack([run.prey, run.predator])


@partial(jax.jit, static_argnums=(0, 1, 2))
def _diffrax(paths: int, steps: int, dt: float, noise: float) -> jax.Array:
    def one(key: jax.Array) -> jax.Array:
        drift = diffrax.ODETerm(lambda t, z, _: z * jnp.stack([A1 - S * z[0] - B * z[1], F * z[0] - C]))
        motion = diffrax.UnsafeBrownianPath((2,), key)
        shocks = diffrax.ControlTerm(lambda t, z, _: lineax.DiagonalLinearOperator(jnp.sqrt(noise) * z), motion)
        terms, start = diffrax.MultiTerm(drift, shocks), jnp.array(START)
        options = {"adjoint": diffrax.ForwardMode(), "max_steps": steps + 1}
        return diffrax.diffeqsolve(terms, diffrax.Heun(), 0.0, steps * dt, dt, start, **options).ys[0]

    return jax.vmap(one)(jax.random.split(jax.random.key(0), paths))


def with_diffrax(paths: int, steps: int, dt: float, noise: float = D) -> np.ndarray:
    return np.asarray(_diffrax(paths, steps, dt, noise))


def with_numpy(paths: int, steps: int, dt: float, noise: float = D, seed: int = 0) -> np.ndarray:
    random = np.random.default_rng(seed)
    x, y = np.full(paths, START[0]), np.full(paths, START[1])
    for _ in range(steps):
        w1, w2 = random.standard_normal((2, paths)) * np.sqrt(noise * dt)
        dx, dy = x * ((A1 - S * x - B * y) * dt + w1), y * ((F * x - C) * dt + w2)
        p, q = x + dx, y + dy
        x, y = x + (dx + p * ((A1 - S * p - B * q) * dt + w1)) / 2, y + (dy + q * ((F * p - C) * dt + w2)) / 2
    return np.column_stack([x, y])


def with_numpy_threads(paths: int, steps: int, dt: float, noise: float = D) -> np.ndarray:
    with ThreadPoolExecutor(2) as pool:
        return np.vstack(list(pool.map(partial(with_numpy, paths // 2, steps, dt, noise), (0, 1))))


def with_sdeint(paths: int, steps: int, dt: float, noise: float = D) -> np.ndarray:
    def drift(z: np.ndarray, t: float) -> np.ndarray:
        return z * np.array([A1 - S * z[0] - B * z[1], F * z[0] - C])

    def shocks(z: np.ndarray, t: float) -> np.ndarray:
        return np.diag(np.sqrt(noise) * z)

    times, random = np.arange(steps + 1) * dt, np.random.default_rng(0)
    return np.array(
        [sdeint.stratHeun(drift, shocks, np.array(START), times, generator=random)[-1] for _ in range(paths)]
    )


SOLVERS: dict[str, Callable[..., np.ndarray]] = {
    "predprey": with_predprey,
    "NumPy": with_numpy,
    "NumPy, two threads": with_numpy_threads,
    "Diffrax": with_diffrax,
    "sdeint": with_sdeint,
}
