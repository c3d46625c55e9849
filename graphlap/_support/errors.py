"""The error for bad input."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the place.

    Examples
    --------
    >>> try:
    ...     gl.Problem([[2, 1], [0, 2]])
    ... except gl.InputError as error:
    ...     print("symmetric" in str(error))
    True
    """
