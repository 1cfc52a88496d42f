from tests.engine.conftest import always_the_kernels

__all__ = ["always_the_kernels"]
