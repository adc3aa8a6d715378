"""The errors that trussopt raises on purpose. Each takes one message, so that it survives pickling."""


class TrussoptError(Exception):
    """Base of every error below."""


class InputError(TrussoptError, ValueError):
    """The input is wrong. The message names the place and the cause. The command exits 2."""


class NoDesignError(TrussoptError):
    """No design passed verification. One may still exist. The command exits 1."""


class InfeasibleError(NoDesignError):
    """It is proven that no design meets the limits. The message names the limit. The command exits 1."""
