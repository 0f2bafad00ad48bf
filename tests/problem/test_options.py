import inspect
import typing

import fdgen
from fdgen.problem.options import OPTION_NAMES, OptionKeywords


def test_the_keywords_are_the_options():
    assert tuple(OptionKeywords.__annotations__) == OPTION_NAMES


def test_every_public_function_declares_its_keywords():
    functions = [getattr(fdgen, name) for name in fdgen.__all__ if name.islower()]
    loose = [inspect.signature(function).parameters.values() for function in functions]
    declared = [p.annotation for group in loose for p in group if p.kind is p.VAR_KEYWORD]
    assert declared == [typing.Unpack[OptionKeywords]] * 6
