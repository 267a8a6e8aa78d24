"""Prints seconds, cells, the sum of y and peak KiB for pandas.read_csv on a file."""
import os
import sys
import time

import pandas

start = time.perf_counter()
frame = pandas.read_csv(sys.argv[1])
seconds = time.perf_counter() - start
peak = 0
if os.path.exists("/proc/self/status"):
    with open("/proc/self/status") as status:
        peak = status.read().split("VmHWM:")[1].split()[0]
print(seconds, frame.size, frame["y"].sum(), peak)
