"""To be removed once check/ no longer imports it."""


def remarks(*_: object) -> str:
    return ""
