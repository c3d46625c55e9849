"""Reading images, through Pillow."""

import numpy as np

from graphlap.io._formats.source import Source, require_size, unreadable


def read_image(source: Source) -> np.ndarray:
    from PIL import Image, ImageOps

    with unreadable("an image"), Image.open(source.file, formats=["PNG", "JPEG", "TIFF", "BMP"]) as image:
        require_size(8 * 3 * image.width * image.height)
        if {"A", "a"} & set(image.getbands()):
            source.notes.append("Its transparency was ignored.")
        if getattr(image, "n_frames", 1) > 1:
            source.notes.append("Only its first frame was read.")
        upright = ImageOps.exif_transpose(image)  # as a viewer shows a photograph
        assert upright is not None
        grey = Image.getmodebase(image.mode) == "L" and image.mode != "P"
        return np.asarray(upright.convert("F" if grey else "RGB"), dtype=float)
