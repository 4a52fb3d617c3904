"""Who made a report, from which data, and where they sign it."""

import datetime
import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from adm.report.sections import markup

ROLES = ("Prepared by", "Checked by")


class Cover(NamedTuple):
    """What the user says of the report. The date is today's by default."""

    title: str | None = None
    project: str | None = None
    author: str | None = None
    date: str | None = None


def checksums(source: str, digest: str, read_now: Iterable[str]) -> dict[str, str]:
    """That of the rows, and of each file that has just been read. Others may have changed."""
    found = {"Data": f"{source}: {digest}"}
    # A workbook's name may be followed by that of its sheet.
    files = dict.fromkeys(Path(name.partition(", sheet ")[0]) for name in read_now if name)
    each = [
        f"{hashlib.sha256(path.read_bytes()).hexdigest()} ({path.name})"
        for path in files
        if path.is_file()
    ]
    return found | {"SHA-256": "; ".join(each)} if each else found


def particulars(cover: Cover, of_data: Mapping[str, str]) -> str:
    """The lines under the title."""
    date = cover.date or datetime.date.today().isoformat()
    given = {"Project": cover.project, "Author": cover.author, "Date": date, **of_data}
    listed = markup.terms({term: str(text) for term, text in given.items() if text})
    return f'<div class="particulars">{listed}</div>'


def signatures() -> str:
    """Lines to sign on."""
    rows = (f"<div>{role}</div><div>Signature</div><div>Date</div>" for role in ROLES)
    return f'<div class="signatures">{"".join(rows)}</div>'
