"""What algorithms and codecs have in common: each is a set of keys with code beside it."""

from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from simzo.fields import Section


class Part(Section):
    """The base of `Algorithm` and `Codec`. It says in their terms why an attribute cannot be set."""

    @classmethod
    def is_plugin(cls) -> bool:
        """Whether the class is a user's, and not one of simzo's own."""
        return not cls.__module__.startswith("simzo.")

    def seal(self) -> None:
        """From now on, refuse private attributes too, which pydantic lets a frozen model set."""
        vars(self)["_is_sealed"] = True

    if not TYPE_CHECKING:  # where it would allow any attribute

        def __setattr__(self, name: str, value: Any) -> None:
            frozen = f"{type(self).__name__} is frozen, so self.{name} cannot be set"
            if "_is_sealed" in vars(self):
                raise AttributeError(
                    f"{frozen}. All nodes share one codec; keep each one's state in a dict by context.sender"
                )
            try:
                super().__setattr__(name, value)
            except ValidationError:
                raise AttributeError(
                    f"{frozen}. Declare a setting as an annotated field, as in `step: float = 0.1`, and give "
                    f"anything else a name with an underscore, as in self._{name}"
                ) from None
