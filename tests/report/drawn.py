"""What a panel shows."""

from matplotlib.collections import LineCollection


def curves(axes):
    """In the order of their names."""
    lines = (line for line in axes.lines if line.get_marker() != "x" and line.get_mfc() != "none")
    return [line.get_xydata().tolist() for line in lines]


def bars(axes):
    """The lower and upper end of each vertical bar, from left to right."""
    lines = (each for each in axes.collections if isinstance(each, LineCollection))
    return [[low, high] for each in lines for (_, low), (_, high) in each.get_segments() if low < high]


def crosses(axes):
    return [line for line in axes.lines if line.get_marker() == "x"]


def headings(figure):
    """Of the rows."""
    texts = (text.get_text() for axes in figure.axes for text in axes.texts if text.get_rotation())
    return [text.replace("\n", " ") for text in texts]
