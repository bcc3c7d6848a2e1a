"""Text that PostgreSQL holds and sorts as SQLite does."""

import re

from sqlalchemy import Dialect, Text, TypeDecorator

_ESCAPED = re.compile("\x01[\x01\x02]")


class _AnyText(TypeDecorator[str]):
    """PostgreSQL refuses NUL, which anyone can send. This escape can be undone, and keeps the order."""

    impl = Text(collation="C")
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and value.replace("\x01", "\x01\x02").replace("\x00", "\x01\x01")

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        if value and "\x01" in value:
            return _ESCAPED.sub(lambda pair: chr(ord(pair[0][1]) - 1), value)
        return value


PlainText = Text().with_variant(_AnyText(), "postgresql")
