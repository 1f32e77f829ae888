"""The reader's time and memory grow in proportion to the file, and a file past a limit is refused quickly."""

import time
import tracemalloc

from srgm_teach.failures.reader import ReadError, read_failures


def sfrat_csv(failures: int) -> bytes:
    return ("FN,IF,FT\n" + "".join(f"{k},1.5,{1.5 * k}\n" for k in range(1, failures + 1))).encode()


def seconds(content: bytes, *, refused: bool = False) -> float:
    start = time.process_time()
    try:
        read_failures(content)
    except ReadError:
        if not refused:
            raise
    else:
        if refused:
            raise AssertionError("A file past the limit was read.")
    return time.process_time() - start


def peak_megabytes(content: bytes) -> float:
    tracemalloc.start()
    try:
        read_failures(content)
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def row(work: str, ours: float, beside: float, unit: str, at_most: float) -> dict:
    return {
        "work": work,
        "ours": f"{ours:.3g} {unit}",
        "beside": f"{beside:.3g} {unit}",
        "ratio": ours / beside,
        "target": f"≤ {at_most}×",
        "met": ours / beside <= at_most,
    }


def run() -> list[dict]:
    small, medium, large = map(sfrat_csv, (10_000, 100_000, 1_000_000))
    read_failures(small)
    million = seconds(large)
    too_many = large + b"1,1,1\n" * 2_000
    return [
        row("Reading 1,000,000 failures, beside 100,000", million, seconds(medium), "s", 12),
        row("Memory to read 100,000, beside 10,000", peak_megabytes(medium), peak_megabytes(small), "MB", 12),
        row(
            "Refusing 1,002,000 rows, beside reading 1,000,000",
            seconds(too_many, refused=True),
            million,
            "s",
            0.1,
        ),
    ]


if __name__ == "__main__":
    for result in run():
        print(result)
