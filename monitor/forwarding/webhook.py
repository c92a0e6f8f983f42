"""An alert as a JSON POST."""

import http.client
from contextlib import closing
from urllib.parse import urlsplit

import msgspec

from drivers.errors import InputError
from monitor.forwarding.alert import TIMEOUT_S, Alert


class Webhook:
    """A URL that takes each alert as the alarm's message, with the alert's other keys beside its own."""

    def __init__(self, address: str) -> None:
        try:
            self._url = urlsplit(address)
            self._port = self._url.port
        except ValueError as error:
            raise InputError("--webhook takes an http:// or https:// URL") from error
        if self._url.scheme not in ("http", "https") or not self._url.hostname or self._url.username:
            raise InputError("--webhook takes an http:// or https:// URL, with no user name in it")
        self.address = address
        self.label = f"the webhook at {self._url.netloc}"

    def deliver(self, alert: Alert) -> None:
        """Post the alert. No redirect is followed and no proxy used, so it goes only where it was told to."""
        url = self._url
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        body = msgspec.to_builtins(alert)
        del body["patient"]
        body = body.pop("message") | body
        headers = {"Content-Type": "application/json", "Idempotency-Key": alert.id}
        target = (url.path or "/") + (f"?{url.query}" if url.query else "")
        try:
            with closing(kind(str(url.hostname), self._port, timeout=TIMEOUT_S)) as connection:
                connection.request("POST", target, msgspec.json.encode(body), headers)
                with connection.getresponse() as response:
                    status = response.status
        except (http.client.HTTPException, UnicodeError) as error:
            raise OSError(type(error).__name__) from error
        if not 200 <= status < 300:
            raise OSError(f"status {status}")
