"""What a panel shows."""


def curves(axes):
    return [line.get_xydata().tolist() for line in axes.lines if line.get_gid() == "curve"]


def bars(axes):
    """The lower and upper end of each vertical bar."""
    ends = (line.get_ydata().reshape(-1, 3)[:, :2] for line in axes.lines if line.get_gid() == "bars")
    return [bar.tolist() for curve in ends for bar in curve]


def crosses(axes):
    return [line for line in axes.lines if line.get_marker() == "x"]


def headings(figure):
    return [title for axes in figure.axes if (title := axes.get_title("left"))]
