"""Serves calls of scikit-learn's lasso_path or lars_path. peer.go describes the files and the dialogue."""
import os
import sys
import time

import numpy as np
import scipy.sparse
import sklearn
from sklearn.linear_model import lars_path, lars_path_gram, lasso_path

os.chdir(sys.argv[1])
n, p, lars = int(sys.argv[2]), int(sys.argv[3]), sys.argv[4] == "lars"


def doubles(name: str) -> np.ndarray:
    return np.fromfile(name, "<f8")


x = doubles("values")
sparse = os.path.exists("starts")
if sparse:
    x = scipy.sparse.csc_matrix((x, doubles("rows").astype("i4"), doubles("starts").astype("i4")), (n, p))
else:
    x = x.reshape((n, p), order="F")
y, alphas = doubles("y"), doubles("lambda") / n


def descend(covariance: bool, tolerance: float) -> tuple[np.ndarray, float]:
    start = time.perf_counter()
    _, beta, _ = lasso_path(x, y, alphas=alphas, precompute=covariance, copy_X=False, tol=tolerance, max_iter=10**9)
    return beta, time.perf_counter() - start


def follow_knots(covariance: bool) -> tuple[np.ndarray, float]:
    """Neither the dense copy of X that lars_path needs, nor reading its path at the alphas, is timed."""
    options = {"method": "lasso", "alpha_min": alphas[-1], "max_iter": 10**6}
    rows = x if covariance else x.toarray(order="F") if sparse else x.copy(order="F")
    start = time.perf_counter()
    if covariance:
        gram = (x.T @ x).toarray() if sparse else x.T @ x
        knots, _, beta = lars_path_gram(x.T @ y, gram, n_samples=n, copy_Gram=False, **options)
    else:
        knots, _, beta = lars_path(rows, y, copy_X=False, **options)
    seconds = time.perf_counter() - start
    after = np.clip(np.searchsorted(-knots, -alphas), 1, len(knots) - 1)
    share = (knots[after - 1] - alphas) / (knots[after - 1] - knots[after])
    return beta[:, after - 1] * (1 - share) + beta[:, after] * share, seconds


print("scikit-learn", sklearn.__version__, "lars_path" if lars else "lasso_path", flush=True)
for line in sys.stdin:
    mode, tolerance = line.split()
    beta, seconds = follow_knots(mode == "covariance") if lars else descend(mode == "covariance", float(tolerance))
    point, column = beta.T.nonzero()
    entries = np.column_stack([point, column, beta[column, point]])
    np.append(beta.shape[1], entries).astype("<f8").tofile("path")
    print(seconds, flush=True)
