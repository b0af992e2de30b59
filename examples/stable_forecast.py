"""A recording whose least-squares model blows up, and a model that does not."""

import numpy as np
from matplotlib import pyplot

import nearsys

# Two oscillations that swell towards a limit, of which only the beginning is seen.
rng = np.random.default_rng(0)
t = np.arange(300)
waves = np.array([wave(rate * t) for rate in (0.2, 0.5) for wave in (np.cos, np.sin)])
Z = waves * np.tanh(0.5 + t / 30) + 0.01 * rng.normal(size=waves.shape)
seen = 50
past, future = Z[:, :seen], Z[:, seen:]

least_squares = {"A": past[:, 1:] @ np.linalg.pinv(past[:, :-1])}
model, info = nearsys.identify(past)
for name, candidate in [("least squares", least_squares), ("nearsys.identify", model)]:
    error = nearsys.forecast(candidate, past, future.shape[1]) - future
    print(f"{name}: forecast error {np.linalg.norm(error) / np.linalg.norm(future):.3g}")

nearsys.plot(model, Z, seen)
pyplot.show()
