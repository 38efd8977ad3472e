"""Keeps the passwords in addresses out of messages, logs and the store."""

import logging
import re
import traceback
from functools import cache
from typing import Any
from urllib.parse import unquote

_MASK = "***"
_USER = re.compile(r"(?<=://)[^\s/]+(?=@)")
_SECRET_OPTION = re.compile(
    r"(?i)([?&;][\w.-]{0,40}?(?:pass|pwd|secret|token|key|sig|auth|cred|odbc_connect)[\w.-]*=)"
    r"([^\s&'\"]+)"
)
# A shorter password could be an ordinary word, so it is masked only inside its address.
_SHORTEST_HIDDEN_ALONE = 6
_known: dict[str, str] = {}  # regular expressions for known credentials, and their replacements


def redacted(text: str) -> str:
    """Mask the credentials of every URL in the text, and those given to `hide_credentials`."""
    for pattern in sorted(_known, key=len, reverse=True):
        text = re.sub(pattern, _known[pattern], text)
    if "://" in text:
        text = _USER.sub(_MASK, text)
        text = re.sub(r"://\S+", lambda url: _SECRET_OPTION.sub(rf"\1{_MASK}", url[0]), text)
    return text


def masked_address(address: str) -> str:
    """Return the address with its credentials masked, even if they are not properly escaped."""
    if user := _credentials_in(address):
        address = address.replace(f"{user}@", f"{_MASK}@", 1)
    return _SECRET_OPTION.sub(rf"\1{_MASK}", address)


def hide_credentials(address: str) -> None:
    """From now on, mask this address's credentials in `redacted` and in every library's log."""
    user = _credentials_in(address)
    secrets = [user.partition(":")[2], *(value for _, value in _SECRET_OPTION.findall(address))]
    for form in {user, unquote(user)} - {""}:
        _known[re.escape(f"{form}@")] = f"{_MASK}@"
    for secret in {*secrets, *map(unquote, secrets)}:
        if len(secret) >= _SHORTEST_HIDDEN_ALONE:
            _known[rf"(?<![\w/.-]){re.escape(secret)}(?![\w/-]|[.+]\w|:/)"] = _MASK
    for name, value in _SECRET_OPTION.findall(address):
        _known[re.escape(name + value)] = name + _MASK
    if _known:
        _redact_logs()


def _credentials_in(address: str) -> str:
    """Return the `user:password` before the host, or "" if there is none.

    A password may contain any character, so it ends at the last @.
    """
    user = re.sub(r"^[\w+.-]+://", "", address).rpartition("@")[0]
    is_in_path = re.match(r"[^:@]*(:\d+)?/.*/|[^:@]*[/?]|[^:@]*:\d+/.*[?&]\w+=", user)
    return "" if is_in_path else user


@cache
def _redact_logs() -> None:
    """Mask credentials in every log record when it is created.

    A logging filter would not do, because it would have to be added to every library's handlers.
    """
    make_record = logging.getLogRecordFactory()

    def make_redacted_record(*arguments: Any, **keywords: Any) -> logging.LogRecord:
        record = make_record(*arguments, **keywords)
        try:
            message = record.getMessage()
        except (TypeError, ValueError):
            return record  # logging reports a malformed call itself
        if (clean := redacted(message)) != message:
            record.msg, record.args = clean, ()
        if isinstance(record.exc_info, tuple) and record.exc_info[1]:
            trace = "".join(traceback.format_exception(record.exc_info[1])).rstrip()
            if (clean := redacted(trace)) != trace:
                record.exc_info, record.exc_text = None, clean
        return record

    logging.setLogRecordFactory(make_redacted_record)
