from .recipe import train

__all__ = ["train"]
