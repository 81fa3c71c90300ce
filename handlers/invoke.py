"""On-demand requests, by direct invocation or through the function URL."""

import base64
import json
from http import HTTPStatus
from typing import Any

from aws_lambda_powertools.utilities.data_classes import LambdaFunctionUrlEvent

from handlers.deadline import Deadline
from handlers.reporting import logger, report_outcomes, reported
from sstcore.errors import InputError, NotFoundError, ThermoshoreError, TransientError
from sstcore.service.access import NotAllowedError
from sstcore.service.deployment import Deployment
from sstcore.service.messages import parse_object
from sstcore.service.on_demand import answer_request
from sstcore.service.request import TooLargeError, check_size, parse_request

Reply = tuple[HTTPStatus, dict[str, Any]]

# The first that fits is taken.
STATUS_BY_ERROR = {
    NotAllowedError: HTTPStatus.FORBIDDEN,
    TooLargeError: HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    InputError: HTTPStatus.BAD_REQUEST,
    NotFoundError: HTTPStatus.NOT_FOUND,
    TransientError: HTTPStatus.SERVICE_UNAVAILABLE,
    ThermoshoreError: HTTPStatus.BAD_GATEWAY,
}


@reported
def handler(event: Any, context: Any) -> dict[str, Any]:
    over_http = isinstance(event, dict) and "requestContext" in event and "rawPath" in event
    try:
        request = _http_body(LambdaFunctionUrlEvent(event)) if over_http else event
        status, body = Deadline(context).keep(_reply, request)
    except ThermoshoreError as error:
        status = next(code for kind, code in STATUS_BY_ERROR.items() if isinstance(error, kind))
        body = {"status": "refused" if status < 500 else "failed", "error": str(error)}
        logger.warning("request", extra=body)
    if not over_http:
        return body
    headers = {"Content-Type": "application/json"}
    return {"statusCode": status.value, "headers": headers, "body": json.dumps(body)}


def _http_body(event: LambdaFunctionUrlEvent) -> dict[str, Any]:
    if event.http_method != "POST" or not event.body:
        raise InputError("The request has no body. POST it as JSON.")
    body = base64.b64decode(event.body) if event.is_base64_encoded else event.body.encode()
    check_size(len(body))
    return parse_object(body, "The request")


def _reply(event: object) -> Reply:
    deployment = Deployment.current()
    answer = answer_request(deployment, parse_request(event))
    body: dict[str, Any] = {
        "aois": [aoi.id for aoi in answer.aois],
        "store": deployment.products.href(""),
    }
    if answer.queued:
        return HTTPStatus.ACCEPTED, {"status": "queued", **body}
    report_outcomes(answer.outcomes)
    body["jobs"] = [
        job.to_json() | {"url": deployment.public_url(job.key) if job.item and job.key else None}
        for job in answer.outcomes
    ]
    failed = [job for job in answer.outcomes if job.status == "failed"]
    if not failed:
        return HTTPStatus.OK, {"status": "done", **body}
    passing = any(job.retryable for job in failed)
    status = HTTPStatus.SERVICE_UNAVAILABLE if passing else HTTPStatus.UNPROCESSABLE_ENTITY
    return status, {"status": "failed", "error": failed[0].reason, **body}
