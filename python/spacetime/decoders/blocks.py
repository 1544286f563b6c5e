"""A block class for each decoder, with its options as arguments and a setter for each live one."""

from inspect import Parameter, Signature
from typing import Any, Callable

from .. import spacetime_python as native
from .wording import option_lines

# Without the modulator's rate, this decoder would only look as if it worked.
_REQUIRED = {("tvst", "omega0")}


def _plain(*names: str) -> list[Parameter]:
    return [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in names]


def _parameter(decoder: str, option: native.option) -> Parameter:
    if (decoder, option.name) in _REQUIRED:
        return _plain(option.name)[0]
    # It comes last, where a new option would move it.
    kind = Parameter.KEYWORD_ONLY if option.name == "kernel" else Parameter.POSITIONAL_OR_KEYWORD
    return Parameter(option.name, kind, default=option.default)


def _method(name: str, parameters: list[Parameter], body: Callable[..., None]) -> Any:
    signature = Signature([*_plain("self"), *parameters])

    def method(*arguments: Any, **keywords: Any) -> None:
        body(**signature.bind(*arguments, **keywords).arguments)

    vars(method).update(__signature__=signature)
    method.__name__ = method.__qualname__ = name
    return method


def _setter(option: native.option) -> Any:
    def set_value(self: native.decoder, **value: Any) -> None:
        self.set_option(option.name, value[option.name])

    setter = _method(f"set_{option.name}", _plain(option.name), set_value)
    setter.__doc__ = f"{option.help} It takes effect at the next frame."
    return setter


def block_class(name: str) -> type:
    described = native.describe_decoder(name)

    def construct(self: Any, frame: native.frame_format, n_rx: int, **options: Any) -> None:
        native.decoder.__init__(self, name, frame, n_rx, **options)

    parameters = _plain("frame", "n_rx") + [_parameter(name, each) for each in described.options]
    members = {
        "__init__": _method("__init__", parameters, construct),
        "__doc__": "\n\n".join([described.summary, *option_lines(described.options)]),
        "__module__": native.__name__,
        **{f"set_{each.name}": _setter(each) for each in described.options if each.live},
    }
    return type(f"{name}_decoder", (native.decoder,), members)


def built_in_classes() -> dict[str, type]:
    classes = {f"{name}_decoder": block_class(name) for name in native.decoder_names()}
    vars(native).update(classes)  # where release 0.1 had them, and where pickle looks
    return classes
