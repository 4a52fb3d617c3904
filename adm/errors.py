"""What adm raises and warns with."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message names it and the remedy."""


class AdmWarning(UserWarning):
    """A result that needs care. docs/warnings.md explains each one."""
