"""The part of the page that shows a laboratory. Only this file needs the `notebook` extra."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from IPython.display import display
from ipywidgets import Box, Label, Layout
from jupyter_rfb import RemoteFrameBuffer

# jupyter_rfb gives the keyboard to a hidden input at a click, and leaves the browser its own use of
# each key: Tab would leave, and F3 search. A key that is down when the focus goes never comes up.
_KEEP_KEYS = """
window.packhuntKeys ??= (input => {
  document.addEventListener('pointerdown', event => {
    if (event.target.matches?.('.packhunt-laboratory img')) input = document.activeElement
  })
  document.addEventListener('keydown', event => {
    const browsers = event.ctrlKey || event.metaKey || /^F([5-9]|1.)$/.test(event.key)
    if (event.target === input && !browsers) event.preventDefault()
  })
  document.addEventListener('focusout', event => {
    if (event.target === input) input.dispatchEvent(new KeyboardEvent('keyup'))
  })
  return true
})()
"""
_PLACE = {"flex": "1 1 460px", "min_width": "0", "margin": "2px"}


class LaboratoryWidget(RemoteFrameBuffer):
    """Tells its owner of input, and of when the browser is ready for a picture.

    JupyterLab may make both calls on a thread of its own.
    """

    _esm = f"{RemoteFrameBuffer._esm};{_KEEP_KEYS}"

    def __init__(
        self, on_event: Callable[[Mapping[str, Any]], None], ready: Callable[[], None]
    ) -> None:
        self._on_event, self._ready = on_event, ready
        super().__init__(css_width="100%", css_height="min(640px, 80vh)", layout=Layout(**_PLACE))
        self.add_class("packhunt-laboratory")

    def handle_event(self, event: Mapping[str, Any]) -> None:
        self._on_event(event)

    def get_frame(self) -> None:
        self._ready()

    def retire(self) -> None:
        """Let go of the owner and the last picture.

        The page's last events come after this. If it were closed, the kernel would warn of each.
        """
        self._on_event = self._ready = lambda *_: None
        self.quality = 100
        self.send_frame(np.zeros((1, 1, 3), np.uint8))


class WidgetRow:
    """The laboratories that one cell opens, beside each other as far as there is room."""

    def __init__(self) -> None:
        self._box = Box(layout=Layout(flex_flow="row wrap"))
        words = {"text/plain": "A laboratory is here while the notebook runs."}
        display({**(self._box._repr_mimebundle_() or {}), **words}, raw=True)

    def add(self, picture: LaboratoryWidget) -> None:
        """Show a laboratory."""
        self._box.children = (*self._box.children, picture)

    def remove(self, picture: LaboratoryWidget) -> None:
        """Leave a note in its place."""
        note = Label("This laboratory is closed. Run its cell to open it again.")
        self._box.children = tuple(note if old is picture else old for old in self._box.children)
