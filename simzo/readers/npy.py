"""Reads a NumPy `.npy` file. `np.load` would first allocate whatever the header claims."""

import math
import warnings
from io import BytesIO

import numpy as np

from simzo.arrays import Matrix
from simzo.quoting import short
from simzo.readers.rows import check_cell_count
from simzo.readers.text import InputFile

NPY_START = b"\x93NUMPY"


def npy_matrix(file: InputFile, data: bytes) -> Matrix:
    """The file's two-dimensional array of real numbers, with NaN for each that is not finite."""
    stream = BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            if np.lib.format.read_magic(stream) == (1, 0):
                header = np.lib.format.read_array_header_1_0(stream)
            else:
                header = np.lib.format.read_array_header_2_0(stream)
    except Exception:  # a damaged header raises whatever Python's tokenizer and parser do
        raise file.error("is a NumPy file whose header is damaged") from None
    shape, by_column, dtype = header
    if dtype.kind not in "biuf" or len(shape) != 2 or min(shape) < 1:
        found = f"{short(str(dtype))} with the shape {short(str(shape))}"
        raise file.error(f"is a NumPy array of {found}; it must have rows and columns of real numbers")
    count = math.prod(shape)
    check_cell_count(count, file.path)
    if len(data) - stream.tell() < count * dtype.itemsize:
        raise file.error("is a NumPy file that is cut short")
    with np.errstate(all="ignore"):
        flat = np.frombuffer(data, dtype, count, stream.tell()).astype(float)
    return np.where(np.isfinite(flat), flat, np.nan).reshape(shape, order="F" if by_column else "C")
