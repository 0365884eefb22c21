"""Delimited text to arrays and back. Python's own conversions would take most of a replay's time."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.float cimport LDBL_MANT_DIG
from libc.math cimport INFINITY, NAN, fabs, isnan, rint
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod
from libc.string cimport memchr, memcmp, memcpy, strlen

import numpy as np

cdef enum:
    MAX_DIGITS = 64  # in a number that is read
    EXACT_DIGITS = 15  # that a double always holds
    NUMBER_BYTES = 32  # the longest that a written number can be

cdef double POWERS[23]  # Each of these powers of ten is exact.
POWERS[:] = [float(10 ** power) for power in range(<object>23)]


cdef inline bint is_digit(char letter) noexcept nogil:
    return <unsigned char>(letter - c'0') < 10


cdef inline bint is_blank(char letter) noexcept nogil:
    return letter == c' ' or letter == c'\t'


cdef double scaled(uint64_t mantissa, int exponent) noexcept nogil:
    """mantissa * 10**exponent correctly rounded, or NaN where one operation cannot give that."""
    cdef long double wide, mirror
    cdef double result
    if not -22 <= exponent <= 22:
        return NAN
    if mantissa <= (<uint64_t>1) << 53:
        return mantissa / POWERS[-exponent] if exponent < 0 else mantissa * POWERS[exponent]
    if LDBL_MANT_DIG < 64 or exponent > 0:
        return NAN
    wide = <long double>mantissa / POWERS[-exponent]
    result = <double>wide
    mirror = wide + (wide - result)
    # Rounding twice goes wrong only from exactly halfway between two doubles.
    return NAN if wide != result and <double>mirror == mirror else result


cdef double to_number(const char *at, const char *end, char point) noexcept nogil:
    """The nearest double; NaN for an empty cell and infinity for anything but a number."""
    cdef char digits[MAX_DIGITS + 16]
    cdef uint64_t mantissa = 0
    cdef int count = 0, exponent = 0, power = 0, power_sign = 1
    cdef bint negative, fraction = False
    cdef double value
    if at == end:
        return NAN
    negative = at[0] == c'-'
    at += negative or at[0] == c'+'
    while at < end:
        if is_digit(at[0]) and count < MAX_DIGITS:
            digits[count] = at[0]
            count += 1
            mantissa = mantissa * 10 + <uint64_t>(at[0] - c'0')
            exponent -= fraction
        elif at[0] == point and not fraction:
            fraction = True
        else:
            break
        at += 1
    if count and end - at > 1 and (at[0] == c'e' or at[0] == c'E'):
        power_sign = -1 if at[1] == c'-' else 1
        at += 2 if end - at > 2 and (at[1] == c'-' or at[1] == c'+') else 1
        while at < end and is_digit(at[0]) and power < 1000:
            power = power * 10 + (at[0] - c'0')
            at += 1
    if at != end or not count:
        return INFINITY
    exponent += power_sign * power
    value = scaled(mantissa, exponent) if count <= 19 else NAN
    if isnan(value):
        snprintf(digits + count, 16, "e%d", exponent)  # With no point, the locale does not matter.
        value = strtod(digits, NULL)
    return -value if negative else value


cdef inline const char *plain_number(const char *at, char point, double *value) noexcept nogil:
    """Read a number such as -12.5, as nearly every cell is. Return its end, or NULL for any other form.

    A line feed or the zero after a bytes object ends the scan, so it needs no bound.
    """
    cdef bint negative = at[0] == c'-'
    cdef const char *first = at + negative
    cdef const char *fraction
    cdef int64_t digits, decimals = 0
    cdef uint64_t mantissa = 0
    at = first
    while is_digit(at[0]):
        mantissa = mantissa * 10 + <uint64_t>(at[0] - c'0')
        at += 1
    digits = at - first
    if at[0] == point:
        at = fraction = at + 1
        while is_digit(at[0]):
            mantissa = mantissa * 10 + <uint64_t>(at[0] - c'0')
            at += 1
        decimals = at - fraction
    if not 0 < digits + decimals <= EXACT_DIGITS:
        return NULL
    value[0] = <int64_t>mantissa / POWERS[decimals] * (1 - 2 * negative)
    return at


cdef const char *next_cell(
    const char *at, const char *end, char delimiter, const char **first, const char **last
) noexcept nogil:
    """Find the cell at `at`, without its padding and quotes. Return its delimiter, or `end`."""
    cdef const char *quote = NULL
    cdef bint spaced = delimiter == c' '
    while at < end and is_blank(at[0]) and (spaced or at[0] != delimiter):
        at += 1
    first[0] = at
    if at < end and at[0] == c'"':
        at += 1
        while at < end and (at[0] != c'"' or (at + 1 < end and at[1] == c'"')):
            at += 2 if at[0] == c'"' else 1
        if at < end:
            quote = at
        else:
            at = first[0]
    while at < end and at[0] != delimiter and not (spaced and at[0] == c'\t'):
        at += 1
    last[0] = at
    while last[0] > first[0] and is_blank((last[0] - 1)[0]):
        last[0] -= 1
    if quote != NULL and quote + 1 == last[0]:
        first[0] += 1
        last[0] -= 1
        while first[0] < last[0] and is_blank(first[0][0]):
            first[0] += 1
        while first[0] < last[0] and is_blank((last[0] - 1)[0]):
            last[0] -= 1
    return at


cdef bint starts_comment(const char *at, const char *end) noexcept nogil:
    """# or //, but not a spreadsheet's error such as #DIV/0! or #N/A, whose row must be reported."""
    cdef const char *word = at + 1
    if at == end or at[0] != c'#':
        return end - at > 1 and memcmp(at, b"//", 2) == 0
    at = word
    while at < end and (c'A' <= at[0] <= c'Z' or at[0] == c'/' or at[0] == c'0'):
        at += 1
    if (at - word == 3 and memcmp(word, b"N/A", 3) == 0) or (at - word == 2 and memcmp(word, b"NV", 2) == 0):
        return False
    return not (word < at < end and (at[0] == c'!' or at[0] == c'?'))


def is_comment(bytes text):
    cdef const char *start = text
    return starts_comment(start, start + len(text))


def cells(bytes line, bytes delimiter):
    """The cells of one line. A space as the delimiter stands for any run of spaces and tabs."""
    cdef const char *at = line
    cdef const char *end = at + len(line)
    cdef const char *first
    cdef const char *last
    found = []
    while True:
        at = next_cell(at, end, delimiter[0], &first, &last)
        found.append(first[:last - first])
        if at == end:
            return found
        at += 1


cdef int count_lines(const char *at, const char *stop, int limit) noexcept:
    cdef int count = 0
    while at != NULL and at < stop and count < limit:
        at = <const char *>memchr(at, c'\n', stop - at)
        at += at != NULL
        count += 1
    return count


def split(bytes data, Py_ssize_t offset, bytes delimiter, bytes point, const int32_t[::1] slots, int limit):
    """Parse up to `limit` rows from `offset`, skipping empty rows and comments.

    Cell i of a row goes to column slots[i], or nowhere if that is negative. Returns the numbers and the
    cells' bounds by column; for each row its line, its cells, and its cells up to the last filled one;
    the next offset; and the lines consumed.
    """
    cdef const char *base = data
    cdef const char *stop = base + len(data)
    cdef const char *at = base + min(max(offset, 0), len(data))
    cdef const char *end
    cdef const char *first
    cdef const char *last
    cdef char separator = delimiter[0], decimal = point[0]
    cdef double number = 0
    cdef bint is_plain
    cdef int row = 0, line = 0, cell, filled, slot, width = np.max(slots, initial=-1) + 1
    limit = count_lines(at, stop, limit)  # Smaller arrays stay in the cache.
    number_array = np.full((width, limit), NAN)
    bound_array = np.zeros((width, limit, 2), np.int32)
    shape_array = np.empty((3, limit), np.int32)
    cdef double[:, ::1] numbers = number_array
    cdef int32_t[:, :, ::1] bounds = bound_array
    cdef int32_t[:, ::1] shapes = shape_array
    with nogil:
        while at < stop and row < limit:
            end = <const char *>memchr(at, c'\n', stop - at)
            if end == NULL:
                end = stop
            cell = filled = 0
            while True:
                first, last = at, plain_number(at, decimal, &number) if decimal != separator else NULL
                is_plain = last != NULL and (last == end or last[0] == separator)
                at = last if is_plain else next_cell(at, end, separator, &first, &last)
                if first < last:
                    if not cell and starts_comment(first, last):
                        break
                    filled = cell + 1
                    slot = slots[cell] if cell < slots.shape[0] else -1
                    if slot >= 0:
                        numbers[slot, row] = number if is_plain else to_number(first, last, decimal)
                        bounds[slot, row, 0] = <int32_t>(first - base)
                        bounds[slot, row, 1] = <int32_t>(last - base)
                cell += 1
                if at == end:
                    break
                at += 1
            if filled:
                shapes[0, row], shapes[1, row], shapes[2, row] = line, cell, filled
                row += 1
            line += 1
            at = end + (end < stop)
    return number_array[:, :row], bound_array[:, :row], shape_array[:, :row], at - base, line


def distinct(bytes data, const int32_t[:, :] bounds):
    """A column of cells as an index for each row and the different texts."""
    cdef const char *base = data
    cdef Py_ssize_t row, start, size, known_start = 0, known_size = -1, total = len(data)
    cdef int32_t index = 0
    cdef dict seen = {}
    index_array = np.empty(bounds.shape[0], np.int32)
    cdef int32_t[::1] indexes = index_array
    if bounds.shape[1] != 2:
        raise ValueError("bounds must be pairs")
    for row in range(bounds.shape[0]):
        start = bounds[row, 0]
        size = bounds[row, 1] - start
        if start < 0 or size < 0 or start + size > total:
            raise ValueError("a cell lies outside the text")
        if size != known_size or memcmp(base + start, base + known_start, size):
            index = seen.setdefault(base[start:start + size], len(seen))
            known_start, known_size = start, size
        indexes[row] = index
    return index_array, list(seen)


cdef inline char *put_fixed(char *at, double units, int decimals) noexcept:
    """The digits are written from the last, straight into their places."""
    cdef uint64_t rest = <int64_t>fabs(units)
    cdef int digits = decimals + 1, _
    at[0] = c'-'
    at += units < 0
    while fabs(units) >= POWERS[digits]:
        digits += 1
    cdef char *end = at + digits + (decimals > 0)
    cdef char *place = end
    for _ in range(decimals):
        place -= 1
        place[0] = <char>(c'0' + rest % 10)
        rest //= 10
    if decimals:
        place -= 1
        place[0] = c'.'
    while place > at:
        place -= 1
        place[0] = <char>(c'0' + rest % 10)
        rest //= 10
    return end


cdef char *put_number(char *at, double value, int decimals) except NULL:
    cdef double units
    cdef char *text
    cdef size_t size
    if isnan(value):
        return at
    if decimals >= 0 and fabs(value * POWERS[decimals]) < 1e15:
        return put_fixed(at, rint(value * POWERS[decimals]), decimals)
    for decimals in range(16):
        units = rint(value * POWERS[decimals])
        if fabs(units) >= 1e15:
            break
        if units / POWERS[decimals] == value:
            return put_fixed(at, units, decimals)
    text = PyOS_double_to_string(value, c'r', 0, 0, NULL)
    size = strlen(text)
    memcpy(at, text, size)
    PyMem_Free(text)
    return at + size


def join(const double[:, ::1] table, const int32_t[::1] decimals, list names):
    """CSV lines from table[column, row]. A column with a list of names holds indexes into it.

    Negative decimals ask for the shortest form that reads back as the same number.
    """
    cdef Py_ssize_t row, column, width = table.shape[0], line_bytes = 1
    if not width == decimals.shape[0] == len(names) or np.max(decimals, initial=0) > 15:
        raise ValueError("each column needs its names, and at most 15 decimals")
    # All names end to end, so that no row calls Python.
    every_name = [one for choices in names for one in choices or ()]
    cdef bytes joined = b"".join(every_name)
    cdef const char *letters = joined
    cdef Py_ssize_t[::1] starts = np.cumsum([0, *map(len, every_name)], dtype=np.intp)
    cdef Py_ssize_t[::1] counts = np.array([-1 if one is None else len(one) for one in names], np.intp)
    cdef Py_ssize_t first, name
    for choices in names:
        line_bytes += 1 + (NUMBER_BYTES if choices is None else max(map(len, choices), default=0))
    cdef char *text = <char *>PyMem_Malloc(line_bytes * table.shape[1] + 1)
    cdef char *at = text
    if text == NULL:
        raise MemoryError
    try:
        for row in range(table.shape[1]):
            first = 0
            for column in range(width):
                if counts[column] < 0:
                    at = put_number(at, table[column, row], decimals[column])
                elif 0 <= table[column, row] < counts[column]:
                    name = first + <Py_ssize_t>table[column, row]
                    memcpy(at, letters + starts[name], starts[name + 1] - starts[name])
                    at += starts[name + 1] - starts[name]
                    first += counts[column]
                else:
                    raise ValueError(f"index {table[column, row]:g} has no name")
                at[0] = c',' if column + 1 < width else c'\n'
                at += 1
        return PyBytes_FromStringAndSize(text, at - text)
    finally:
        PyMem_Free(text)
