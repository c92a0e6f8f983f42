"""Numbers and times as every display writes them."""


def figure(value: float | None, decimals: int = 0) -> str:
    return "--" if value is None or value != value else f"{value:.{decimals}f}"


def clock(time_s: float) -> str:
    minutes, seconds = divmod(abs(int(time_s)), 60)
    return f"{'-' if time_s <= -1 else ''}{minutes}:{seconds:02}"
