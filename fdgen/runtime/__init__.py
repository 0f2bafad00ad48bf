"""What knows no equation, and is copied into generated modules by `fdgen.emit.link`.

The files share one namespace there. So every name is private, and a file may define a name again
to stand in for another file's: the imports here only choose what the tests and mypy see.
"""
