"""Prints the OpenAPI document: `python -m service.openapi > openapi/openapi.json`."""

import json

from service.app import create_app
from service.settings import Settings


def document() -> str:
    # Nothing connects to the store until a request arrives.
    app = create_app(Settings(redis_url="redis://localhost"))
    return json.dumps(app.openapi(), indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    print(document(), end="")
