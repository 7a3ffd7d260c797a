"""Imports the compiled kernels, and says what to do if they are missing."""

try:
    import proofunion._kernel as kernel
except ModuleNotFoundError as error:
    raise ImportError(
        "proofunion's compiled kernels are missing. Most likely Python was started in the source folder, whose "
        "proofunion/ then hides the installed package: run from another folder, or install with `pip install -e .`"
    ) from error

__all__ = ["kernel"]
