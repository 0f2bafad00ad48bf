"""tol"""


def _refine(prepare, u0, x, t_span, t_eval, control, tol):
    return _adapt(prepare(x), u0, t_span, t_eval, control)
