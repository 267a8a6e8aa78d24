"""Prints measures.json: seeded rows with ties and weights, and scikit-learn's measures of fixed predictions."""

import json

import numpy as np
from sklearn import metrics

rng = np.random.default_rng(1)
x = rng.integers(-3, 4, 60) / 2
w = rng.integers(1, 9, 60) / 4
eta = 0.25 + 0.5 * x
mean = np.exp(eta)
p = mean / (1 + mean)


def entry(family: str, y: np.ndarray, prediction: np.ndarray, power: float) -> dict[str, object]:
    return {
        "family": family,
        "y": y.tolist(),
        "want": {
            "deviance": metrics.mean_tweedie_deviance(y, prediction, sample_weight=w, power=power),
            "rmse": metrics.mean_squared_error(y, prediction, sample_weight=w) ** 0.5,
            "mae": metrics.mean_absolute_error(y, prediction, sample_weight=w),
            "r_squared": metrics.r2_score(y, prediction, sample_weight=w),
        },
    }


events = rng.binomial(1, p)
fits = [
    entry("gaussian", np.round(eta + rng.normal(size=60), 2), eta, 0),
    entry("poisson", rng.poisson(mean), mean, 1),
    entry("gamma", np.round(rng.gamma(2, mean / 2), 3), mean, 2),
    entry("tweedie --power 1.4", np.round(rng.poisson(mean) * rng.gamma(2, 0.5, 60), 3), mean, 1.4),
    {
        "family": "binomial",
        "y": events.tolist(),
        "want": {
            "deviance": 2 * metrics.log_loss(events, p, sample_weight=w),
            "auc": metrics.roc_auc_score(events, p, sample_weight=w),
            "brier": metrics.brier_score_loss(events, p, sample_weight=w),
        },
    },
]
print(json.dumps({"x": x.tolist(), "w": w.tolist(), "fits": fits}, separators=(",", ":")))
