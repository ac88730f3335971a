"""The columns of a call-centre forecast, which are keys once they state their unit."""

from typing import NamedTuple


class Column(NamedTuple):
    key: str
    usual_unit: str


_VOLUME, _HANDLE_TIME = Column("rate", "per 30 min"), Column("service.mean", "s")
FORECAST_COLUMNS = {
    **dict.fromkeys(("calls", "callsoffered", "contacts", "volume"), _VOLUME),
    **dict.fromkeys(("aht", "handletime", "averagehandletime"), _HANDLE_TIME),
}
