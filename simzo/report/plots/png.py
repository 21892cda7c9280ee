"""Encodes an image as a PNG with a palette, which takes a quarter of the space of full colour."""

import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image

_EXACT = 28
_BLENDS = 44


def encode(pixels: NDArray[np.uint8]) -> bytes:
    """`pixels` is RGBA, by row. The commonest colours are kept exactly, so no band takes another's hue."""
    packed, places, counts = np.unique(pixels.view(np.uint32), return_inverse=True, return_counts=True)
    colours = packed.view(np.uint8).reshape(-1, 4)[:, :3].astype(int)
    palette = list(np.argsort(-counts, kind="stable")[:_EXACT])
    distances = [((colours - colours[entry]) ** 2).sum(axis=1) for entry in palette]
    # Then, one by one, the colour that is worst served so far.
    for _ in range(min(_BLENDS, len(colours) - len(palette))):
        palette.append(np.argmax(np.min(distances, axis=0) * np.sqrt(counts)))
        distances.append(((colours - colours[palette[-1]]) ** 2).sum(axis=1))
    nearest = np.argmin(distances, axis=0).astype(np.uint8)
    image = Image.fromarray(nearest[places].reshape(pixels.shape[:2]))
    image.putpalette(colours[palette].astype(np.uint8).tobytes())
    file = io.BytesIO()
    image.save(file, "png", optimize=True)
    return file.getvalue()
