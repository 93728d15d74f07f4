from .elements import Elements

__all__ = ["Elements"]
