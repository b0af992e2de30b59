"""A vector fit from scikit-rf, made passive and exported to SPICE."""

import skrf
from matplotlib import pyplot
from skrf.vectorFitting import VectorFitting

import nearsys

fit = VectorFitting(skrf.data.ring_slot)
fit.vector_fit(n_poles_real=3, n_poles_cmplx=0)
print(nearsys.check(fit).message)

near, info = nearsys.passive(fit)
print(f"change {info.distance:.4e}, lower bound {info.lower_bound:.4e}")
print("passive by scikit-rf's test:", near.is_passive())
near.write_spice_subcircuit_s("ring_slot.sp")

# One violation lies below the measured band, so draw from zero to twice its end.
nearsys.plot(fit, near, frequencies=[0, 2 * info.frequencies.max()])
pyplot.show()
