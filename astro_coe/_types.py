"""Type aliases that every package shares."""

from typing import Any, Literal, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Components: TypeAlias = tuple[Array, Array, Array]  # x, y and z

Method: TypeAlias = Literal["al2", "al3", "al4", "al5"]
OnInvalid: TypeAlias = Literal["raise", "nan"]
