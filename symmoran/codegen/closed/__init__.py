"""A derived closed form as lines of code that keep the error bound. See docs/numerics.md."""
