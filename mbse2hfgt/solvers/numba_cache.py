"""Compiling with numba, wherever its cache can be kept."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
BARE = {"nogil": True, "_nrt": False, "error_model": "numpy"}  # for code that allocates nothing and raises nothing


def inner_jit(**options: Any) -> Callable[[Function], Function]:
    """For a function that only compiled code calls."""
    return cast(Callable[[Function], Function], numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options))


def cached_jit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Cached beside the package or in the user's own folder, else among the temporary files, and else not at all."""
    return partial(_jit, options)


def _jit(options: dict[str, Any], function: Callable[..., Any]) -> Any:
    with contextlib.suppress(RuntimeError):  # numba has found no folder to write to
        return numba.njit(cache=True, **options)(function)
    usual = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = _private_temporary_folder()
        return numba.njit(cache=True, **options)(function)
    except (RuntimeError, OSError):
        return numba.njit(**options)(function)
    finally:
        numba.config.CACHE_DIR = usual


def has_cache(compiled: Any) -> bool:
    return bool(compiled.stats.cache_path)


def _private_temporary_folder() -> str:
    """What is loaded from the cache is run, so no one else may be able to write there."""
    user = os.getuid() if hasattr(os, "getuid") else None  # on Windows, each user has a temporary folder
    folder = Path(tempfile.gettempdir(), f"mbse2hfgt-cache-{user or 0}")
    folder.mkdir(mode=0o700, exist_ok=True)
    facts = folder.lstat()
    if user is not None and (facts.st_uid != user or facts.st_mode & 0o077):
        raise PermissionError(folder)
    return str(folder)
