"""The error function for a module that imports SciPy anyway."""

from scipy.special import erf, erfc

_erf = erf
_erfc = erfc
