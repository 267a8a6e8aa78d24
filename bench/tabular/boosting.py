"""Prints the seconds of a fit by scikit-learn's histogram boosting, and then its predicted means.

The arguments are the training file, the file to predict, the response, its family, and its event.
"""
import sys
import time

import numpy
import pandas
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

MOST_LEVELS: int = 255  # that a categorical feature may have


def encode(frame: pandas.DataFrame, levels: dict[str, pandas.Index]) -> numpy.ndarray:
    """Numbers the levels of text columns. A level that is not listed becomes missing."""
    coded = frame.copy()
    for name, known in levels.items():
        codes = pandas.Categorical(frame[name], categories=known).codes
        coded[name] = numpy.where(codes < 0, numpy.nan, codes)
    return coded.to_numpy(dtype=float)


def main(train_path: str, test_path: str, response: str, family: str, event: str) -> None:
    train = pandas.read_csv(train_path, dtype={response: str} if event else None)
    test = pandas.read_csv(test_path).drop(columns=response)
    y = (train.pop(response) == event) if event else train.pop(response)
    levels: dict[str, pandas.Index] = {
        name: train[name].value_counts().index[:MOST_LEVELS].sort_values()
        for name in train.select_dtypes(exclude=["number", "bool"])
    }
    x = encode(train, levels)
    categorical: list[bool] | None = [name in levels for name in train] if levels else None
    del train
    if family == "binomial":
        model = HistGradientBoostingClassifier()
    else:
        model = HistGradientBoostingRegressor(loss="poisson" if family == "poisson" else "squared_error")
    model.set_params(early_stopping=True, categorical_features=categorical, random_state=0)
    start = time.perf_counter()
    model.fit(x, y)
    print(time.perf_counter() - start)
    new = encode(test, levels)
    means = model.predict_proba(new)[:, 1] if family == "binomial" else model.predict(new)
    numpy.savetxt(sys.stdout, means)


main(*sys.argv[1:])
