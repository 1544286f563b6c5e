"""What follows from the decoders' descriptions, and decoders that users add."""

from .registry import load_plugins, register_decoder

__all__ = ["load_plugins", "register_decoder"]
