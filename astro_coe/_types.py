"""Type aliases that every package shares."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Components: TypeAlias = tuple[Array, Array, Array]  # x, y and z
