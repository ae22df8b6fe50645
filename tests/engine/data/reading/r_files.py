"""Write R's serialisation format, version 2, from its description in R Internals."""

import struct

NULL = struct.pack(">i", 254)


def _head(kind, attributes=None, tagged=False):
    classed = "class" in (attributes or ())
    return struct.pack(">i", kind | classed << 8 | bool(attributes) << 9 | tagged << 10)


def _string(text):
    return struct.pack(">ii", 9 | 8 << 12, len(text.encode())) + text.encode()


def _symbol(name):
    return _head(1) + _string(name)


def _pairs(items):
    return b"".join(_head(2, tagged=True) + _symbol(k) + v for k, v in items.items()) + NULL


def _vector(kind, parts, attributes):
    tail = _pairs(attributes) if attributes else b""
    return _head(kind, attributes) + struct.pack(">i", len(parts)) + b"".join(parts) + tail


def numbers(values, **attributes):
    return _vector(14, [struct.pack(">d", value) for value in values], attributes)


def integers(values, **attributes):
    return _vector(13, [struct.pack(">i", value) for value in values], attributes)


def texts(values):
    return _vector(16, list(map(_string, values)), {})


def vector(items, **attributes):
    return _vector(19, items, attributes)


def frame(**columns):
    about = {"names": texts(list(columns)), "class": texts(["data.frame"])}
    return vector(list(columns.values()), **about)


def sequence(length):
    """1:length, as R stores it without spelling it out."""
    form = [_symbol("compact_intseq"), _symbol("base"), integers([13])]
    info = b"".join(_head(2) + part for part in form) + NULL
    return _head(238) + info + numbers([length, 1, 1]) + NULL


def promise(function, argument):
    """A call that R would run as soon as the object is used."""
    return _head(5) + NULL + _head(6) + _symbol(function) + _head(2) + texts([argument]) + NULL


def rds(item):
    return b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + item


def rdata(**items):
    return b"RDX2\n" + rds(_pairs(items))
