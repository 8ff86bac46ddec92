"""What a report says beside the evaluation: who made it, for whom, and how it was issued."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Annotated, Any, NamedTuple, cast

from pydantic import Field

from rfverdict.model.evaluation_json import RevisionJson
from rfverdict.model.house_style import HouseStyle, OwnSection
from rfverdict.model.schema import Flag, Name, Text, TomlTable

Day = Annotated[date, Field(strict=True)]


class Lab(HouseStyle):
    """The `[lab]` table of a settings file. Its paths start from that file's folder."""

    name: Name
    address: Text = ""
    accreditation: Text = ""
    logo: Name | None = None
    font_folder: Name | None = None
    word_template: Name | None = None
    for_subfolders: Flag = False  # the file also serves the jobs in the folders below its own


class LabAssessment(TomlTable):
    """The keys of a device file's `[assessment]` that a lab may give once for all its jobs."""

    rules_checked: dict[Name, Name] = Field(default_factory=dict)


class LabFile(TomlTable):
    lab: Lab | None = None
    assessment: LabAssessment = Field(default_factory=LabAssessment)


class ReportKeys(HouseStyle):
    """The `[report]` table of a device file."""

    number: Text = ""
    customer: Text = ""
    customer_address: Text = ""
    customer_contact: Text = ""
    received: Day | None = None
    sample_condition: Text = ""
    ambient: Text = ""
    deviations: Text = ""
    # Where the powers come from that this bench did not measure: the lab's own reports, or a customer's document.
    radio_report: Text = ""
    power_source: Text = ""
    highest_gain: bool = False
    # The names under which ISED lists a product.
    pmn: Text = ""
    hvin: Text = ""
    fvin: Text = ""
    hmn: Text = ""


@dataclass(frozen=True, slots=True)
class Revision:
    """One issue of a report."""

    number: str
    revision: int  # 0 for the first issue
    issued_on: date
    prepared_by: str
    approved_by: str
    reason: str
    id: str  # of its frozen evaluation


def revision_json(revision: Revision) -> RevisionJson:
    return cast(RevisionJson, asdict(revision) | {"issued_on": revision.issued_on.isoformat()})


def revision_from(stored: RevisionJson) -> Revision:
    fields: dict[str, Any] = {**stored, "issued_on": date.fromisoformat(stored["issued_on"])}
    return Revision(**fields)


class Change(NamedTuple):
    """A row of a revision's before-and-after table."""

    section: str
    name: str
    before: str
    after: str
    changed: bool
    market: str = ""  # by its name in the results, if the row bears on that one alone


@dataclass(frozen=True, slots=True)
class Filing:
    """Who makes a report and how it is issued. With no revisions, it is a draft."""

    lab: Lab | None = None
    logo: bytes = b""  # PNG or JPEG
    sections: tuple[tuple[OwnSection, tuple[bytes, ...]], ...] = ()  # the lab's and the job's, with their pictures
    revisions: tuple[Revision, ...] = ()  # oldest first; the last is this report
    changes: tuple[Change, ...] = ()  # since the revision before
    short: bool = False  # a section of a larger radio report
    record_hash: str = ""  # which an issued exhibit cites

    @property
    def issue(self) -> Revision | None:
        return self.revisions[-1] if self.revisions else None
