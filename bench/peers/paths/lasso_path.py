"""Serves calls of scikit-learn's lasso_path. peer.go describes the files and the dialogue."""
import os
import sys
import time

import numpy as np
import scipy.sparse
import sklearn
from sklearn.linear_model import lasso_path

os.chdir(sys.argv[1])
n, p = int(sys.argv[2]), int(sys.argv[3])


def doubles(name):
    return np.fromfile(name, "<f8")


x = doubles("values")
if os.path.exists("starts"):
    x = scipy.sparse.csc_matrix((x, doubles("rows").astype("i4"), doubles("starts").astype("i4")), (n, p))
else:
    x = x.reshape((n, p), order="F")
y, alphas = doubles("y"), doubles("lambda") / n

print("scikit-learn", sklearn.__version__, flush=True)
for line in sys.stdin:
    mode, tolerance = line.split()
    start = time.perf_counter()
    _, beta, _ = lasso_path(x, y, alphas=alphas, precompute=mode == "covariance",
                            copy_X=False, tol=float(tolerance), max_iter=10**9)
    seconds = time.perf_counter() - start
    point, column = beta.T.nonzero()
    entries = np.column_stack([point, column, beta[column, point]])
    np.append(beta.shape[1], entries).astype("<f8").tofile("path")
    print(seconds, flush=True)
