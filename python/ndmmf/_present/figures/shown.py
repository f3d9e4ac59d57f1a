"""A figure that notebooks show. Importing this needs matplotlib."""

import io

from matplotlib.figure import Figure


class ShownFigure(Figure):
    """A notebook shows this figure at once. It shows matplotlib's own only after pyplot has been used."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()
