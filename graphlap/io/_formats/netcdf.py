"""NetCDF, through xarray. A variable becomes an array of times by places."""

import re
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from typing import IO, Any

import numpy as np

from graphlap._support.words import counted, listed
from graphlap.core import InputError
from graphlap.io._formats.arrays import require_channel
from graphlap.io._formats.cells import decoded
from graphlap.io._formats.child import in_child, require_extra
from graphlap.io._formats.entries import require_shape
from graphlap.io._formats.source import Source, is_hdf5, mentions, starts

_TIME = re.compile(r"(?i)t|(?:.*_)?(?:time|date|day|month|year|sample)s?(?:_.*|\d)?")
_LEVEL = re.compile(r"(?i)z|p?lev|(?:.*_)?(?:level|depth|height|altitude|pressure)s?")
_PLACE = re.compile(r"(?i)(?:station|site|location|place|gauge|sensor)s?(?:_.*)?")
_NAME = re.compile(r"(?i)(?:.*_|station|site)?(?:name|id)s?")
# What NetCDF puts where nothing was written, if a variable names no value for that.
_DEFAULT_FILLS = {"i2": 1 - 2**15, "i4": 1 - 2**31, "i8": 2 - 2**63, "u2": 2**16 - 1, "u4": 2**32 - 1}
_DEFAULT_FILLS |= {"u8": 2**64 - 2, "f4": 15 * 2**119, "f8": 15 * 2**119}


def is_netcdf(file: IO[bytes]) -> bool:
    classic = starts(b"CDF\x01", b"CDF\x02", b"CDF\x05")(file)
    return classic or (is_hdf5(file) and mentions(file, b"_NCProperties", b"_Netcdf4", b"netCDF dimension"))


def read_netcdf(source: Source) -> tuple[np.ndarray, list[str]]:
    if starts(b"CDF\x05")(source.file):
        raise InputError("It is NetCDF's CDF-5, which graphlap does not read. Run: nccopy -k nc4 FILE new.nc")
    require_extra("netcdf", "NetCDF", "xarray", *(("h5netcdf", "h5py") if is_hdf5(source.file) else ()))
    values, names, source.rows, source.label_columns = in_child(_load, source)
    source.hints = replace(source.hints, channel=None)  # it has chosen the level
    return values, names


def _load(source: Source) -> tuple[np.ndarray, list[str], list[str] | None, list[str]]:
    data = _dataset(source)
    variable = data[_chosen_variable(data, source)]
    if len(set(variable.dims)) < variable.ndim:
        raise InputError(f"{variable.name!r} has the same axis twice. Save it as .npy or .csv.")
    time = _time_axis(variable)
    _require_shared_times(data, variable, time)
    if time is None:
        time = next(axis for axis in variable.dims if variable.sizes[axis] > 1)
        source.notes.append(f"No axis is a time, so the samples are along {time!r}. --transpose turns that.")
    variable = _one_level(variable, time, source).transpose(time, ...)
    require_shape(variable.shape)
    values, places = variable.to_numpy().reshape(variable.sizes[time], -1), variable.dims[1:]
    kept = np.arange(values.shape[1])
    if len(places) > 1:  # a grid may have far too many to name, as an empty station is named
        kept = np.flatnonzero(~np.isnan(values).all(axis=0))
        if not len(kept):
            raise InputError(f"{variable.name!r} has only missing values.")
        if empty := values.shape[1] - len(kept):
            source.notes.append(f"Left out {counted(empty, 'cell')} of the grid, as always empty.")
            values = values[:, kept]
    rows = _times(data, time)
    return values, _names(data, places, kept), rows, [time] if rows else []


def _dataset(source: Source) -> Any:
    """Open the file without loading any numbers, not even those of its axes."""
    import xarray

    # Not the engine netcdf4, which gives zeros for what a classic file has lost at its end.
    engine: Any = (
        {"engine": "h5netcdf", "phony_dims": "sort"} if is_hdf5(source.file) else {"engine": "scipy"}
    )
    source.file.seek(0)
    raw = xarray.open_dataset(
        BytesIO(source.file.read()), decode_cf=False, create_default_indexes=False, **engine
    )
    for variable in raw.variables.values():
        fill = _DEFAULT_FILLS.get(variable.dtype.str[1:])
        if fill and variable.ndim > 1 and not {"_FillValue", "_Unsigned"} & set(variable.attrs):
            variable.attrs["_FillValue"] = variable.dtype.type(fill)
        # A mark in double precision would match no cell in single.
        mark = variable.attrs.get("missing_value")
        if variable.dtype.str[1:] == "f4" and np.asarray(mark).dtype.kind == "f":
            variable.attrs["missing_value"] = np.float32(mark)
    require_shape((sum(raw.sizes.values()),))  # decoding loads the axes
    return xarray.decode_cf(raw, decode_times=False, decode_timedelta=False)


def _chosen_variable(data: Any, source: Source) -> str:
    """Return the variable that the caller named, or else the only one that varies along time and place."""
    tables = [name for name, v in data.data_vars.items() if v.dtype.kind in "biuf" and v.squeeze().ndim > 1]
    if not tables:
        raise InputError(
            f"It has no variable of numbers along two axes, such as time and station, among "
            f"{listed(data.variables) or 'none'}. Those inside a group are not read."
        )
    if source.hints.sheet is not None:
        if source.hints.sheet not in tables:
            raise InputError(f"It has no table {source.hints.sheet!r}, only {listed(tables, len(tables))}.")
        return source.hints.sheet
    edges = [v.attrs.get(key) for v in data.variables.values() for key in ("bounds", "climatology")]
    tables = [
        name for name in tables if name not in edges and not name.endswith(("_bnds", "_bounds"))
    ] or tables
    fitting = [name for name in tables if _time_axis(data[name])] or tables
    if len(fitting) > 1:
        raise InputError(
            f"It holds several variables: {listed(fitting, len(fitting))}. Name one with --sheet."
        )
    others = [name for name in tables if name not in fitting]
    source.notes.append(f"Read the variable {fitting[0]!r}{f', and not {listed(others)}' if others else ''}.")
    return fitting[0]


def _time_axis(variable: Any) -> str | None:
    axes = [axis for axis in variable.dims if variable.sizes[axis] > 1]
    dated = [c.dims[0] for c in variable.coords.values() if c.ndim == 1 and _has_dates(c)]
    timed = [axis for axis in axes if _TIME.fullmatch(axis) or variable[axis].attrs.get("axis") == "T"]
    # A station may have a date too, such as that of its opening, so a name counts for more. But a lead time
    # has only its name, so an axis whose own values are dates counts for most.
    return max(
        (axis for axis in axes if axis in timed or (axis in dated and not _PLACE.fullmatch(axis))),
        key=lambda axis: (_has_dates(variable[axis]), axis in timed, axis in dated),
        default=None,
    )


def _has_dates(variable: Any) -> bool:
    return " since " in str(variable.attrs.get("units"))


def _require_shared_times(data: Any, variable: Any, axis: str | None) -> None:
    if axis is not None and _has_dates(variable[axis]):
        return
    for name, times in data.variables.items():
        if (
            name != variable.name
            and times.ndim == 2
            and set(times.dims) <= set(variable.dims)
            and _has_dates(times)
        ):
            require_shape(times.shape)
            values = times.to_numpy()
            if not ((values == values[:1]).all() or (values == values[:, :1]).all()):
                raise InputError(
                    f"Each place has its own times, in {name}{times.dims}: CF's incomplete multidimensional "
                    "layout, which graphlap does not read. Save a table with a row for each time and place."
                )


def _one_level(variable: Any, time: str, source: Source) -> Any:
    """Drop the axes of length 1, and choose the level. Levels alone, as in a profile, are the vertices."""
    channel, shape = source.hints.channel, f"{variable.name!r} has the axes {dict(variable.sizes)}"
    others = [axis for axis in variable.dims if axis != time]
    for axis in others:
        marks = variable[axis].attrs
        vertical = _LEVEL.fullmatch(axis) or marks.get("axis") == "Z" or "positive" in marks
        beside = any(variable.sizes[other] > 1 for other in others if other != axis)
        if vertical and beside and (variable.sizes[axis] > 1 or channel == 0):
            require_channel(channel, variable.sizes[axis], shape, repr(axis))
            source.notes.append(f"Read it at {axis}={decoded(variable[axis].to_numpy()[channel])}.")
            return variable.isel({axis: channel}).squeeze()
    if channel is not None:
        raise InputError(f"--channel chooses a level or a depth beside the places, but {shape}.")
    return variable.squeeze()


def _times(data: Any, axis: str) -> list[str] | None:
    import xarray

    if axis not in data.variables:
        return None
    times = data[axis]
    with suppress(ValueError, OverflowError):  # "months since" has no dates, and then the numbers serve
        times = xarray.decode_cf(times.coords.to_dataset())[axis]
    return [decoded(time) for time in times.to_index().astype(str if times.dtype.kind == "M" else object)]


def _names(data: Any, places: tuple[str, ...], kept: np.ndarray) -> list[str]:
    """Name the `kept` cells by a list of names, or else by their coordinates, or else by their indices."""
    shape = [data.sizes[axis] for axis in places]
    beside = {name: v for name, v in data.variables.items() if v.dims and set(v.dims) <= set(places)}

    def cells(name: str) -> list[str]:
        spread = data[name].variable.set_dims(dict(zip(places, shape, strict=True))).to_numpy()
        texts = (decoded(cell).strip() for cell in spread[np.unravel_index(kept, shape)])
        return [text.removesuffix(".0") if spread.dtype.kind == "f" else text for text in texts]

    def merit(name: str) -> tuple[bool, bool, bool]:
        text = beside[name].dtype.kind in "OSUT"
        return name in places and text, text, "cf_role" in beside[name].attrs

    lists = [name for name in beside if any(merit(name)) or _NAME.fullmatch(name)]
    if len(places) == 1:
        form, choices = "{1}", [[name] for name in sorted(lists, key=merit, reverse=True)]
    else:  # the axes of a curved grid have no values, and its coordinates span both
        curved = [name for name in beside if name in data.coords and not set(places) <= set(beside)]
        form, choices = "{0}={1}", [curved] if curved else []
    for choice in [*choices, list(places)]:
        parts = [[form.format(name, cell) for cell in cells(name)] for name in choice]
        names = [" ".join(cell) for cell in zip(*parts, strict=True)]
        if all(names) and len(set(names)) == len(names):
            return names
    return [str(index) for index in kept]
