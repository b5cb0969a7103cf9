"""`/openapi.json`: the route table and its models, as OpenAPI 3.1."""

import inspect
import json
import re
from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, Field, ValidationError
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from gateway.control.access import OPEN_PATHS
from gateway.control.routing import JSON, Content, Context, Route
from gateway.control.version import version

Json = dict[str, Any]
Schemas = dict[tuple[Any, JsonSchemaMode], Json]  # by model


class Error(BaseModel):
    error: str = Field(description="What was wrong, naming the field if there is one.")


def route_describing(routes: Sequence[Route]) -> Route:
    """The table is read at each request, so it may hold this route too."""

    def openapi(context: Context) -> Content:
        """This description of the control API."""
        return Content.of_json(json.dumps(describe(routes)))

    return Route("GET", "/openapi.json", openapi, JSON)


def describe(routes: Sequence[Route]) -> Json:
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [(Error, "serialization")]
    models += [(model, "validation") for route in routes for model in (route.body, route.query) if model]
    models += [(route.answer, "serialization") for route in routes if issubclass(route.answer, BaseModel)]
    schemas, shared = models_json_schema(list(dict.fromkeys(models)), ref_template="#/components/schemas/{model}")
    paths: dict[str, Json] = {}
    for route in routes:
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(route, schemas, shared["$defs"])
    return {
        "openapi": "3.1.0",
        "info": {"title": "Testfloor control API", "version": version()},
        "paths": paths,
        "components": {"schemas": shared["$defs"], "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    }


def _operation(route: Route, schemas: Schemas, components: Json) -> Json:
    names = re.findall(r"{(\w+)}", route.path)
    summary, _, description = (inspect.getdoc(route.handler) or "").partition("\n\n")
    parameters = [{"name": name, "in": "path", "required": True, "schema": {"type": "string"}} for name in names]
    if route.query:
        query = components[schemas[route.query, "validation"]["$ref"].rpartition("/")[2]]
        parameters += [
            {"name": name, "in": "query", "required": name in query.get("required", ()), "schema": schema}
            for name, schema in query["properties"].items()
        ]
    answer = schemas[route.answer, "serialization"] if issubclass(route.answer, BaseModel) else {}
    refusals = {
        "400": (route.body or route.query) and "A bad body or query. The message names the field.",
        "404": names and "Something that the request names is unknown.",
        "4XX": "The request was refused. The message says why.",
        "500": "The exchange failed. Its log says why.",
    }
    error = {JSON: {"schema": schemas[Error, "serialization"]}}
    operation: Json = {
        "operationId": "_".join([route.method.lower(), *re.findall(r"\w+", route.path)]),
        "tags": [route.handler.__module__.rpartition(".")[2]],
        "summary": " ".join(summary.split()),
        "description": description,
        "parameters": parameters,
        "security": route.path not in OPEN_PATHS and [{"token": []}, {}],  # not every exchange has one
        "requestBody": route.body
        and {"required": _is_needed(route.body), "content": {JSON: {"schema": schemas[route.body, "validation"]}}},
        "responses": {
            "200": {"description": "Done.", "content": {route.content_type: {"schema": answer}}},
            **{status: {"description": text, "content": error} for status, text in refusals.items() if text},
        },
    }
    return {key: value for key, value in operation.items() if value}


def _is_needed(body: type[BaseModel]) -> bool:
    """No body means an empty object."""
    try:
        body.model_validate({})
    except ValidationError:
        return True
    return False
