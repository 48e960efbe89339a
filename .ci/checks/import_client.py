"""What the checks of FpML and ORE files share."""

import json
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]


class RefusedError(Exception):
    """The server's reasons for refusing a request."""


def send(url: str, body: bytes | None = None, kind: str = "application/json") -> Json:
    request = urllib.request.Request(url, body, {"Content-Type": kind})
    try:
        with urllib.request.urlopen(request) as answer:
            result: Json = json.load(answer)
    except urllib.error.HTTPError as refusal:
        raise RefusedError(json.load(refusal)["errors"][0]["detail"]) from None
    return result


def upload(url: str, files: dict[str, bytes], request: Json | None = None, **options: str) -> Json:
    parts = [(f'name="file"; filename="{name}"', content) for name, content in files.items()]
    parts += [('name="request"', json.dumps(request).encode())] if request else []
    body = b"".join(
        f"--edge\r\nContent-Disposition: form-data; {head}\r\n\r\n".encode() + content + b"\r\n"
        for head, content in parts
    )
    address = f"{url}?{urllib.parse.urlencode(options)}"
    return send(address, body + b"--edge--\r\n", "multipart/form-data; boundary=edge")


def values(tree: object, *fields: str) -> Iterator[Any]:
    """The values of those fields, at any depth."""
    if isinstance(tree, list):
        for item in tree:
            yield from values(item, *fields)
    elif isinstance(tree, dict):
        for field, value in tree.items():
            yield from [value] if field in fields else values(value, *fields)
