"""R's data frames and matrices.

rdata parses the file and converts bare vectors. Their attributes are read here, since its own
conversion drops what they say: missing-value codes, labels, 64-bit integers and repeated names.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.model.notes import Notes, listing
from simstudy.model.reading.ids import labelled_matrix
from simstudy.model.reading.raw_table import RawTable, Request, clean, extra

_VECTORS = ("LGL", "INT", "REAL", "STR")
# The classes that are read below, and those that do not change what the values mean.
_UNDERSTOOD = {
    *("factor", "ordered", "integer64", "haven_labelled", "haven_labelled_spss", "labelled_spss"),
    *("labelled", "vctrs_vctr", "AsIs", "pseries", "table", "xtabs", "matrix", "array"),
    *("numeric", "double", "integer", "logical", "character"),
}


@dataclass(frozen=True)
class _RObject:
    """A node of rdata's parse tree, and the converter of its file."""

    node: Any
    converter: Any

    @property
    def type(self) -> str:
        return str(self.node.info.type.name)

    @property
    def classes(self) -> list[str]:
        return self.attribute("class")

    @property
    def attributes(self) -> dict[str, "_RObject"]:
        return self.entries(self.node.attributes)

    @property
    def items(self) -> list["_RObject"]:
        """The elements of a list."""
        return [replace(self, node=item) for item in self.node.value]

    @property
    def is_matrix(self) -> bool:
        return self.type in _VECTORS and len(self.attribute("dim")) == 2

    def entries(self, pairlist: Any) -> dict[str, "_RObject"]:
        found = {}
        while pairlist is not None and pairlist.info.type.name == "LIST":
            found[str(self.converter.convert(pairlist.tag))] = replace(self, node=pairlist.value[0])
            pairlist = pairlist.value[1]
        return found

    def attribute(self, name: str) -> list[Any]:
        found = self.attributes.get(name)
        return found.bare().tolist() if found and found.type in _VECTORS else []

    def bare(self) -> pd.Series:
        """A vector's values, whatever its attributes say."""
        info = replace(self.node.info, object=False, attributes=False)
        values = self.converter.convert(replace(self.node, info=info, attributes=None))
        return pd.Series(values.astype(float) if np.ma.isMaskedArray(values) else values)

    def describe(self) -> str:
        kinds = {"CLO": "a function", "VEC": "a list"} | dict.fromkeys(_VECTORS, "a vector")
        if len(self.attribute("dim")) > 1:
            return "a matrix" if self.is_matrix else "an array"
        named = f"an object of class {self.classes[0]!r}" if self.classes else None
        return named or kinds.get(self.type, "an object")


def read_r(path: Path, request: Request, notes: Notes) -> RawTable:
    """The one data frame that holds the requested columns."""
    objects = _objects(path)
    frames = {name: one for name, one in objects.items() if "data.frame" in one.classes}
    if not frames:
        held = listing(f"{name} ({one.describe()})" for name, one in objects.items()) or "nothing"
        remedy = "Save one with as.data.frame(), or a matrix with as.matrix()."
        if any(one.is_matrix for one in objects.values()):
            remedy = "To fit matrices, call them by their names and end the formula before the bar."
        raise InputError(f"{path.name} holds {held}, and no data frame. {remedy}")
    headers = {name: list(map(clean, one.attribute("names"))) for name, one in frames.items()}
    found = {name: request.found_in(header) for name, header in headers.items()}
    best = [name for name in frames if found[name] == max(found.values())]
    if len(best) > 1 and max(found.values()):
        raise InputError(
            f"Data frames {listing(best)} of {path.name} all hold the formula's columns. Save the "
            "one you mean with saveRDS()."
        )
    return _table(frames[best[0]], headers[best[0]], path.name, request, notes)


def read_r_matrices(path: Path, request: Request, square: bool, notes: Notes) -> dict[str, Any]:
    """The matrices of the requested names, or else the file's only one, under the first name."""
    objects = _objects(path)
    matrices = {name: one for name, one in objects.items() if one.is_matrix}
    chosen = {
        name: matrices[own]
        for name in request.columns
        for own in sorted(matrices, key=name.__eq__)  # the exact spelling comes last, and stays
        if own.casefold() == name.casefold()
    }
    first = next(iter(request.columns))
    if first not in chosen:
        if not matrices or any("data.frame" in one.classes for one in objects.values()):
            return {}
        if len(matrices) > 1:
            raise InputError(
                f"{path.name} holds the matrices {listing(matrices)}, and none is named "
                f"{first!r}. Use their names in the formula."
            )
        chosen = {first: next(iter(matrices.values()))}
    return {name: _matrix(one, f"Matrix {name!r}", square, notes) for name, one in chosen.items()}


def _objects(path: Path) -> dict[str, _RObject]:
    """The file's objects by name. A plain list stands for its elements."""
    rdata = extra("rdata", "r", path)
    with path.open("rb") as file:
        workspace = file.read(2) == b"RD"
    parsed = rdata.parser.parse_file(path, extension=".rda" if workspace else ".rds")
    converter = rdata.conversion.SimpleConverter(default_encoding=parsed.extra.encoding)
    root = _RObject(parsed.object, converter)
    objects = root.entries(root.node) if workspace else {path.stem: root}
    for name, one in list(objects.items()):
        if one.type == "VEC" and not one.classes and (names := one.attribute("names")):
            del objects[name]
            for own, item in zip(names, one.items, strict=True):
                objects[f"{name}${own}" if own in objects else own] = item
    return objects


def _table(
    frame: _RObject, header: list[str], source: str, request: Request, notes: Notes
) -> RawTable:
    columns, labels, items = [], {}, frame.items
    for name, column in ((header[k], items[k]) for k in request.positions(header)):
        used = request.found_in([name])
        if column.type in _VECTORS and np.prod(column.attribute("dim")[1:]) == 1:  # as scale()'s
            columns.append(_values(column).rename(name))
            labels[name] = _value_labels(column)
            if used:
                _warn_of_class(column, f"Column {name!r}", notes)
        elif used:
            raise InputError(
                f"Column {name!r} of {source} is {column.describe()}, with more than one value "
                "to a row. Make each of its parts a column of its own."
            )
    row_names = frame.attributes["row.names"].bare()
    automatic = len(row_names) == 2 and pd.isna(row_names[0])  # stored as NA and their number
    count = int(abs(row_names[1])) if automatic else len(row_names)
    if request.everything and not automatic:  # they may be the agents' ids
        columns, header = [row_names.rename(""), *columns], ["", *header]
    table = pd.concat([pd.DataFrame(index=range(count)), *columns], axis=1)
    return RawTable(
        table.set_axis(pd.RangeIndex(1, count + 1)),
        header,
        source,
        decimal=request.decimal,
        likely_decimal=None,
        value_labels=labels,
    )


def _matrix(matrix: _RObject, what: str, square: bool, notes: Notes) -> Any:
    """An array, or a frame if it has dimnames."""
    _warn_of_class(matrix, what, notes)
    flat, shape = _values(matrix), matrix.attribute("dim")
    kind = float if flat.dtype.kind in "biuf" else object
    values = flat.to_numpy(kind, na_value=np.nan).reshape(shape, order="F")
    if not (dimnames := matrix.attributes.get("dimnames")):
        return values
    names = dimnames.attribute("names") or ["", ""]
    rows, columns = (
        pd.Index(edge.bare(), name=name or None) if edge.type in _VECTORS else None
        for edge, name in zip(dimnames.items, names, strict=True)
    )
    return labelled_matrix(values, rows, columns, square)


def _values(vector: _RObject) -> pd.Series:
    """The values as R shows them, and missing where the vector's own codes say so."""
    values, classes = vector.bare(), vector.classes
    if "factor" in classes:
        levels = vector.attributes["levels"].bare()
        named = values.map(dict(enumerate(levels, 1)))
        return named.astype(pd.CategoricalDtype(levels.dropna(), "ordered" in classes))
    if "integer64" in classes:  # bit64 keeps each integer in the bits of a double
        whole = values.to_numpy(np.float64).view(np.int64)
        return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
    if codes := vector.attribute("na_values"):
        values = values.mask(values.isin(codes))
    if bounds := vector.attribute("na_range"):
        values = values.mask(values.between(*bounds))
    return values


def _value_labels(vector: _RObject) -> dict[float, str]:
    """haven's labels, which it keeps from Stata and SPSS."""
    labels = vector.attributes.get("labels")
    if not labels or labels.type not in ("INT", "REAL"):
        return {}
    named = zip(labels.bare(), labels.attribute("names"), strict=False)
    return {code: word for code, word in named if not np.isnan(code)}


def _warn_of_class(vector: _RObject, what: str, notes: Notes) -> None:
    if others := [name for name in vector.classes if name not in _UNDERSTOOD]:
        notes.warn(
            f"{what} has the R class {others[0]!r}, and was read as the values that R stores for "
            "it, which unclass() shows. If you mean others, convert it in R."
        )
