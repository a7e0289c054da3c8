"""What can be computed for any declared model without simulating it."""

from predprey.analysis.extremes import supremum
from predprey.analysis.invasion import InvasionRates, invasion_rates
from predprey.analysis.lyapunov import lyapunov_exponent
from predprey.analysis.ode import follow, solve_without_noise
from predprey.analysis.quadrature import integrals
from predprey.analysis.rest_points import Equilibrium, RestPoint, equilibria, find_rest_points
