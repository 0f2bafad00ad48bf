"""Classic schemes as a user types them."""


def second(level="n", u="u"):
    return f"({u}[i+1,{level}] - 2*{u}[i,{level}] + {u}[i-1,{level}])"


CHANGE = "(u[i,n+1] - u[i,n])/dt"
ADVECTION = "u_t = -c*u_x"
EXPLICIT = f"{CHANGE} = sigma*{second()}/dx^2 + f[i,n]"
UPDATE = "u[j,n+1] = u[j,n] + nu*(u[j+1,n] - 2*u[j,n] + u[j-1,n])"
AVERAGED = f"sigma*({second()} + {second('n+1')})/(2*dx^2)"
CRANK_NICOLSON = f"{CHANGE} = {AVERAGED} + f[i,n+1/2]"
THETA = f"u[i,n+1] - theta*nu*{second('n+1')} = u[i,n] + (1 - theta)*nu*{second()}"
RICHARDSON = f"(u[i,n+1] - u[i,n-1])/(2*dt) = sigma*{second()}/dx^2"
DUFORT_FRANKEL = (
    "(u[i,n+1] - u[i,n-1])/(2*dt) = sigma*(u[i+1,n] - u[i,n+1] - u[i,n-1] + u[i-1,n])/dx^2"
)
DUFORT_FRANKEL_UPDATE = "u[i,n+1] = ((1 - 2*nu)*u[i,n-1] + 2*nu*(u[i+1,n] + u[i-1,n]))/(1 + 2*nu)"
BDF2 = f"(3*u[i,n+1] - 4*u[i,n] + u[i,n-1])/(2*dt) = sigma*{second('n+1')}/dx^2 + f[i,n+1]"
FIVE_POINT = (
    f"{CHANGE} = sigma*(-u[i+2,n] + 16*u[i+1,n] - 30*u[i,n] + 16*u[i-1,n] - u[i-2,n])/(12*dx^2)"
)
COMPACT = f"{CHANGE} + ({second('n+1')} - {second()})/(12*dt) = {AVERAGED}"
COMPACT_SOURCE = f"{COMPACT} + f[i,n+1/2] + {second('n+1/2', 'f')}/12"
WRONG = f"{CHANGE} = 2*sigma*{second()}/dx^2"
UPWIND = f"{CHANGE} + c*(u[i,n] - u[i-1,n])/dx = 0"
EITHER_WIND = f"{CHANGE} + max(c,0)*(u[i,n] - u[i-1,n])/dx + min(c,0)*(u[i+1,n] - u[i,n])/dx = 0"
LAX_FRIEDRICHS = "u[i,n+1] = (u[i+1,n] + u[i-1,n])/2 - C*(u[i+1,n] - u[i-1,n])/2"
LAX_WENDROFF = f"u[i,n+1] = u[i,n] - nu*(u[i+1,n] - u[i-1,n])/2 + nu^2*{second()}/2"
UPWIND_DIFFUSION = f"{CHANGE} + c*(u[i,n] - u[i-1,n])/dx = sigma*{second()}/dx^2"
SAULYEV = f"{CHANGE} = sigma*(u[i+1,n] - u[i,n] - u[i,n+1] + u[i-1,n+1])/dx^2"
VARIABLE = f"{CHANGE} = (k[i+1/2]*(u[i+1,n] - u[i,n]) - k[i-1/2]*(u[i,n] - u[i-1,n]))/dx^2"
