"""Problems of every kind, each with the order in space that its scheme is known to have."""

ROBIN = {"left": "robin", "right": "neumann"}
ADVECTION = {"pde": "advection-diffusion", **ROBIN}
SPHERE = {"pde": "c_t = (r^2*D*c_r)_r/r^2", "left": "symmetry", "right": "-D*c_n = j(t)"}
BURGERS = {"pde": "u_t + (u^2/2)_x = eps*u_xx", **ROBIN}
GRADED = {"grid": "nonuniform"}
THREE_FIELDS = {
    "pde": [
        "u_t = (D(u)*u_x - chi*u*v_x/(1 + v))_x + u*(1 - u) - a*u*w",
        "v_t = (v*v_x)_x + u - v*exp(-E/w)",
        "(1 + w^2)*w_t = (k(x)*w_x)_x + u*v*w - c*w_x",
    ],
    "left": ["D(u)*u_x - chi*u*v_x/(1 + v) = 0", "neumann", "w_n = -w^4"],
    "right": ["robin", "dirichlet", "symmetry"],
}

PROBLEMS = {
    "default": ({}, 2),
    "robin": (ROBIN, 2),
    "periodic": ({"left": "periodic"}, 2),
    "free theta": ({"theta": "free", **ADVECTION}, 2),
    "fourth order": ({"accuracy": 4, "pde": "advection-diffusion", "left": "robin"}, 4),
    "upwind": ({"advection": "upwind", **ADVECTION}, 1),
    "upwind at rest": ({"advection": "upwind", **ROBIN}, 2),
    "fitted": ({"advection": "fitted", **ADVECTION, **GRADED}, 2),
    "variable": ({"pde": "m(x,t)*u_t = (k(x,t)*u_x - v(x)*u)_x - q(x)*u", **ROBIN, **GRADED}, 2),
    "layers": ({"pde": "where(x<1,a,b)*u_t = (where(x<1,p,where(x<2,q,3))*u_x)_x", **ROBIN}, 2),
    "layered laws": ({"pde": "u_t = (where(x < 1, k(u), 1 + u^2)*u_x)_x", **ROBIN}, 2),
    "insulator": ({"pde": "u_t = (where(x<1, k(u), where(x<2, u, 0))*u_x)_x", **ROBIN}, 2),
    "layers expanded": ({"pde": "u_t = where(x < 1, a, b)*u_xx - u", **ROBIN}, 2),
    "sphere": ({**SPHERE, **GRADED}, 2),
    "cylinder": ({"pde": "u_t = u_rr + u_r/r + f(r,t)", "left": "symmetry"}, 2),
    "any dimension": ({"pde": "u_t = (r^m*k(u)*u_r)_r/r^m", "left": "symmetry", **GRADED}, 2),
    "option": ({"pde": "V_t = s^2*S^2*V_SS/2 + r*S*V_S - r*V", "right": "V_SS = 0"}, 2),
    "burgers": (BURGERS, 2),
    "burgers upwind": ({**BURGERS, "advection": "upwind", **GRADED}, 1),
    "burgers fitted": ({**BURGERS, "advection": "fitted"}, 2),
    "fitted, dry": ({"pde": "u_t = (max(u, 0)*u_x)_x - u_x", "advection": "fitted"}, 2),
    "porous": ({"pde": "u_t = (u^m)_xx", **ROBIN}, 2),
    "roots": ({"pde": "exp(x)*u_t = (sqrt(u)*u_x)_x + log(u - 300)*sin(pi*x)", **ROBIN}, 2),
    "arrhenius": ({"pde": "T_t = T_xx + 1e9*exp(-50000/T)", "right": "-T_n = 5.67e-8*T^4"}, 2),
    "melting": ({"pde": "where(T>273, a, b)*T_t = (max(T, 300)*T_x)_x + abs(T)", **ROBIN}, 2),
    "flux law": ({"pde": "u_t = (abs(u_x)*u_x)_x", "left": "abs(u_x)*u_x = q(t)"}, 2),
    "power law": ({"pde": "u_t = (abs(u_x)^p*u_x)_x", "left": "symmetry"}, 2),
    "one-sided": ({"left": "u_x + u_x^3 = g(t)", "right": "u^4 + u = h(t)"}, 2),
    "sorption": ({"pde": ["c_t + b*s_t = D*c_xx - v*c_x", "s_t = k*(c^n - s)"], **ROBIN}, 2),
    "constraint": (
        {
            "pde": ["n_t = (n_x - n*p_x)_x", "0 = (e(x)*p_x)_x + n"],
            "left": ["n_x - n*p_x = 0", "robin"],
            "right": ["neumann", "dirichlet"],
        },
        2,
    ),
    "radial constraint": (
        {"pde": ["u_t = u_rr + 2*u_r/r - v", "0 = v_rr + 2*v_r/r + u"], "left": ["symmetry"] * 2},
        2,
    ),
    "fourth derivative": (
        {"pde": ["u_t = w_xx", "0*w_t = u^3 - u - e*u_xx - w"], "left": ["symmetry"] * 2},
        2,
    ),
    "three fields": (THREE_FIELDS, 2),
}
