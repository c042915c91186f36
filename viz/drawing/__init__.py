"""The picture of a run: the canvas, the camera, scenes, legends and the view around them."""

__all__: list[str] = []
