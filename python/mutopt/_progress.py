"""The progress bar, which the extension drives."""

from ._extras import require

_STEPS = 1000
_LAYOUT = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining} {desc}"


class Bar:
    """A line in a terminal, or a widget in a notebook."""

    def __init__(self) -> None:
        tqdm = require("tqdm.auto", "progress").tqdm
        self._bar = tqdm(total=_STEPS, bar_format=_LAYOUT, miniters=0, smoothing=0, dynamic_ncols=True)

    def show(self, share: float, detail: str) -> None:
        """Says what share of the work is done, and what is going on."""
        printable = "".join(character if character.isprintable() else "?" for character in detail)
        self._bar.set_description_str(printable, refresh=False)
        self._bar.update(round(_STEPS * min(1.0, max(0.0, share))) - self._bar.n)

    def close(self, is_done: bool) -> None:
        """Leaves the bar full, or where the work stopped."""
        if is_done:
            self.show(1.0, "")
        self._bar.close()
