"""Prints seconds, cells and the sum of y for pandas.read_csv on a file."""
import sys
import time

import pandas

start = time.perf_counter()
frame = pandas.read_csv(sys.argv[1])
print(time.perf_counter() - start, frame.size, frame["y"].sum())
