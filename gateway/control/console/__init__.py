"""Routes for the console's files, which lie beside this one. They hold nothing about the exchange."""

from pathlib import Path

from gateway.control.routing import Content, Context, Routes
from gateway.validation import look_up

routes = Routes()

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_FILES = {path.name: path for path in Path(__file__).parent.iterdir() if path.suffix in _TYPES}
_HEADERS = {
    # Trusted Types make the browser itself refuse to turn a string into markup.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


@routes.add("GET", "/")
def console(context: Context) -> Content:
    """The console, for a browser."""
    return console_file(context, "index.html")


@routes.add("GET", "/console/{file}")
def console_file(context: Context, file: str) -> Content:
    """One of the console's scripts, or its style sheet."""
    path = _FILES[look_up("file", file, _FILES)]
    return Content(path.read_bytes(), f"{_TYPES[path.suffix]}; charset=utf-8", _HEADERS)
