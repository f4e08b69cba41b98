from codec.jit import kernel


def test_a_kernel_runs_where_it_cannot_be_cached():
    """Numba has nowhere to cache a function without a file, just as when no folder is writable."""
    scope = {}
    exec("def double(x): return 2 * x", scope)
    assert kernel(scope["double"])(21) == 42
