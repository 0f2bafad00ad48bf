"""How a step can end. Compiled code returns a number, and Python words it."""

_OVERFLOW = 1
_NEGATIVE = 2
_DIVERGED = 3
_SPURIOUS = 4
# Below zero the step is sound, but Python must look at it.
_LEAP = -1
_STOPPED = -2
_CAUSES = {
    _OVERFLOW: (
        "The state is no longer finite. The solution may blow up, or leave the range of a function."
    ),
    _NEGATIVE: (
        "The diffusivity has turned negative, so the equation is no longer parabolic. Check the "
        "coefficients over this range of values."
    ),
    _DIVERGED: (
        "Newton's method did not converge. A law that jumps with the state, or has an infinite "
        "slope, may need smoothing."
    ),
    _SPURIOUS: (
        "The solution grows too fast for this step, and Newton's method did not converge to the "
        "true root."
    ),
}
