"""Time the Kolmogorov solvers beside the simulator and scikit-fem, in CPU seconds. Needs scikit-fem.

The task is Var x of a Lotka-Volterra model to within 10⁻⁴, which is known exactly.
"""

import multiprocessing
import resource
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import skfem

import predprey as pp
from predprey.kolmogorov.diffusion import Diffusion
from predprey.kolmogorov.factors import AnchoredSystem
from predprey.kolmogorov.grid import Axis, Grid, Place
from predprey.kolmogorov.scheme import Scheme
from predprey.kolmogorov.walls import Walls
from predprey.models.lotka_volterra import ENERGY
from predprey.system.blas import one_thread

MODEL = pp.LotkaVolterra(a1=1, s=0.1, b=1, c=0.5, f=0.5, D1=0.01, D2=0.01)
EXACT, TARGET = MODEL.noise_strength / MODEL.s, 1e-4
BOX = np.array([[-3.0, 1.6], [-2.4, 1.2]])  # of the logarithms, for the single solves: it costs a tenth of the target
ELEMENTS = {
    "quadratic quadrilaterals": (skfem.MeshQuad, skfem.ElementQuad2),
    "cubic triangles": (skfem.MeshTri, skfem.ElementTriP3),
    "quartic triangles": (skfem.MeshTri, skfem.ElementTriP4),
}


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The least CPU time of several runs, and the result."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        result = work()
        times.append(time.process_time() - began)
    return min(times), result


def one_solve(cells: int) -> tuple[float, int]:
    """Var x and the number of unknowns, from our scheme on an even grid."""
    axes = [Axis([(place, np.ptp(ends) / cells) for place in np.linspace(*ends, 4 * cells)], ends) for ends in BOX]
    scheme = Scheme(Walls(Diffusion(MODEL)), Grid(*axes))
    system = AnchoredSystem(scheme, scheme.nearest(Place(0, np.zeros(2)))[0], np.ones(scheme.size))
    mass = scheme.field(system.solve_adjoint(np.zeros(scheme.size), 1.0)).sum(axis=(0, 2))
    prey = np.exp(axes[0].nodes)
    return mass @ prey**2 - (mass @ prey) ** 2, scheme.size


def with_skfem(name: str, cells: int) -> tuple[float, int]:
    """The same by Galerkin's method, with no flux through the box."""
    mesh, element = ELEMENTS[name]
    basis = skfem.Basis(mesh.init_tensor(*(np.linspace(*ends, cells + 1) for ends in BOX)), element())
    prey, predator = np.exp(np.asarray(basis.global_coordinates()))
    du, dv = MODEL.a1 - MODEL.s * prey - MODEL.b * predator, MODEL.f * prey - MODEL.c
    first, second = MODEL.D1 / 2, MODEL.D2 / 2

    @skfem.BilinearForm
    def flux(p: Any, test: Any, _: Any) -> np.ndarray:
        return (du * p - first * p.grad[0]) * test.grad[0] + (dv * p - second * p.grad[1]) * test.grad[1]

    anchor, density = np.hypot(*basis.doflocs).argmin(), basis.zeros()
    density[anchor] = 1
    density = skfem.solve(*skfem.condense(flux.assemble(basis), basis.zeros(), x=density, D=np.array([anchor])))
    mass = np.asarray(basis.interpolate(density)) * basis.dx
    mass /= mass.sum()
    return (mass * prey**2).sum() - (mass * prey).sum() ** 2, basis.N


def coarsest(solver: Callable[[int], tuple[float, int]]) -> int:
    """The fewest cells a side that meet the target, and still do on the next grid."""
    sizes, met = np.geomspace(6, 120, 23).round().astype(int).tolist(), False
    for previous, cells in zip([0, *sizes], sizes, strict=False):
        met, before = abs(solver(cells)[0] / EXACT - 1) < TARGET, met
        if met and before:
            return previous
    raise RuntimeError("No grid met the target.")


def simulated() -> float:
    """The time at which the standard error would reach the target, from time averages along 1,024 paths."""
    times = np.arange(100, 1100, 2.0)
    seconds, run = timed(lambda: pp.simulate(MODEL, MODEL.equilibrium, times, 1024, dt=0.05, progress=False), 2)
    error = pp.estimate(((run.prey - run.prey.mean()) ** 2).mean(axis=1)).error / EXACT
    return 0.9 * seconds * (error / TARGET) ** 2  # a long run would spare the first tenth, which is discarded


def footprint(cells: int) -> tuple[int, float, float]:
    """Unknowns, seconds and added peak megabytes (on Linux) of one solve. Run it in a new process."""
    with one_thread():
        one_solve(12)
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        seconds, (_, unknowns) = timed(partial(one_solve, cells), 1)
    return unknowns, seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024


def main() -> None:
    # First, because a new process starts with its parent's peak of memory.
    print("One solve: unknowns, seconds, megabytes")
    for cells in (108, 343):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print("{:10,}{:8.2f}{:8.0f}".format(*pool.apply(footprint, (cells,))))

    print(f"\nVar x to {TARGET:g}: seconds, relative error")
    # A law is remembered, so each run asks for a slightly different tolerance.
    tolerances = iter(TARGET * np.array([1, 0.999, 0.998]))
    whole, law = timed(lambda: pp.stationary_law(MODEL, tolerance=next(tolerances)))
    print(f"{'stationary_law, which finds box, grid and error':58}{whole:9.3f}{law.covariance[0, 0] / EXACT - 1:10.1e}")
    solvers = {"our scheme": one_solve} | {f"scikit-fem, {name}": partial(with_skfem, name) for name in ELEMENTS}
    for name, solver in solvers.items():
        seconds, (variance, unknowns) = timed(partial(solver, coarsest(solver)))
        print(f"{f'{name}, one solve of {unknowns:,}':58}{seconds:9.3f}{variance / EXACT - 1:10.1e}")
    seconds = simulated()
    print(f"{'simulate, extrapolated to one standard error':58}{seconds:9.0f}   {seconds / whole:,.0f} times as long")

    print("\nMean time to R = 1.81, to 1%: seconds, result")
    for s, noise in ((0.02, 0.05), (0.03, 0.02), (0.03, 0.01)):
        model = MODEL.replace(s=s, D1=noise, D2=0)
        seconds, wait = timed(partial(pp.mean_passage_time, model, model.equilibrium, ENERGY >= 1.81), 1)
        print(f"s = {s}, D1 = {noise}{seconds:8.2f}   {wait:.4g}")


if __name__ == "__main__":
    with one_thread():
        main()
