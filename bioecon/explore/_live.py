"""A figure in a notebook: ipywidgets sliders that redraw the same SVG that a page stores."""

import ipywidgets

from ._figure import Figure, Frame, asset
from ._text import as_html, plain


def live_widget(figure: Figure) -> ipywidgets.Widget:
    """Return the figure with sliders that run the drawing function as they move."""
    picture, readout = ipywidgets.HTML(), ipywidgets.HTML()
    sliders = {
        name: ipywidgets.FloatSlider(
            value=slider.value,
            min=slider.low,
            max=slider.high,
            step=slider._step / 10,  # noqa: SLF001
            description=as_html(slider.label),
            description_allow_html=True,
            tooltip=plain(slider.label),
            readout_format=".4g",
            style={"description_width": "16em"},
            layout={"width": "100%", "max_width": "44em"},
        )
        for name, slider in figure.sliders.items()
    }

    def show(frame: Frame) -> None:
        picture.value = f'<div class="bioecon-figure">{figure.still(frame)}</div>'
        readout.value = frame.readout

    def redraw(_: object) -> None:
        try:
            show(figure.frame({name: slider.value for name, slider in sliders.items()}))
        except Exception as error:  # JupyterLab would hide it in a log and leave a stale picture
            show(figure.refusal(f"{type(error).__name__}: {error}"))

    def reset(_: object) -> None:
        for name, slider in sliders.items():
            slider.value = figure.sliders[name].value

    for slider in sliders.values():
        slider.observe(redraw, "value")
    button = ipywidgets.Button(description="Reset")
    button.on_click(reset)
    show(figure.default)
    caption = ipywidgets.HTML(
        f'<style>{asset("explorer.css")}</style><p class="be-caption">{as_html(figure.alt)}</p>'
    )
    return ipywidgets.VBox([picture, *sliders.values(), readout, button, caption])
