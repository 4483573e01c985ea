"""What a second core is worth on this machine, on work that shares no data and has no serial part.

python -m benchmarks.cores
"""

import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

REPEATS = 10
PRODUCTS = 400_000_000
# The bytes that each process goes through again and again: within a core's cache, and far beyond it.
SIZES = {"0.2 MB": 200_000, "48 MB": 48_000_000}


def seconds_multiplying(size):
    left, right, product = np.ones((3, size // 24))
    start = time.perf_counter()
    for _ in range(PRODUCTS // len(product)):
        np.multiply(left, right, out=product)
    return time.perf_counter() - start


def gain(pool, size):
    alone, together = [], []
    for _ in range(REPEATS):
        alone.append(pool.submit(seconds_multiplying, size).result())
        together.append(max(pool.map(seconds_multiplying, [size, size])))
    return 2 * min(alone) / min(together)


def main():
    print("| Arrays of each process | Work of two processes, against one |\n|---|--:|")
    with ProcessPoolExecutor(2) as pool:
        for name, size in SIZES.items():
            print(f"| {name} | {gain(pool, size):.2f} |")


if __name__ == "__main__":
    main()
