"""A short, noisy recording whose least-squares model blows up, and a model that does not."""

import numpy as np
from matplotlib import pyplot

import nearsys

rng = np.random.default_rng(0)
t = np.arange(200)
waves = np.array([wave(rate * t) for rate in (0.2, 0.5) for wave in (np.cos, np.sin)])
Z = rng.normal(size=(12, 4)) @ waves + 0.05 * rng.normal(size=(12, len(t)))
seen = 16
past, future = Z[:, :seen], Z[:, seen:]

least_squares = {"A": past[:, 1:] @ np.linalg.pinv(past[:, :-1])}
model, info = nearsys.identify(past)
for name, candidate in [("least squares", least_squares), ("nearsys.identify", model)]:
    error = nearsys.forecast(candidate, past, future.shape[1]) - future
    print(f"{name}: forecast error {np.linalg.norm(error) / np.linalg.norm(future):.3g}")

nearsys.plot(model, Z, seen)
pyplot.show()
