"""What a result records about where it came from."""

from collections.abc import Mapping
from dataclasses import replace

from lotgate.fitting import InputError
from lotgate.reports.findings import Provenance
from lotgate.reports.source import Source

from .reading import Reading, Upload
from .spec import FILE_SETTINGS, Spec

_IMAGE_SIGNATURES = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")
_LARGEST_LOGO = 5_000_000


def provenance_of(
    spec: Spec, files: Mapping[str, Upload], sources: Mapping[str, Source], fingerprint: str | None = None
) -> Provenance:
    logo = files.get("logo")
    if logo and (not logo.content.startswith(_IMAGE_SIGNATURES) or len(logo.content) > _LARGEST_LOGO):
        raise InputError(f"{logo.name} cannot be the logo: give a PNG or JPEG file of at most 5 MB.")
    effective = spec.model_dump(mode="json", exclude_none=True, exclude={"format", *FILE_SETTINGS})
    # Files go by their names alone, so that a result does not depend on where it was made.
    effective |= {key: getattr(spec, key).name for key in files}
    usual = Spec().model_dump()
    chosen = tuple(key for key, value in effective.items() if value != usual[key])
    return Provenance(effective, chosen, sources, logo.content if logo else None, fingerprint)


def with_lot(shared: Provenance, reading: Reading) -> Provenance:
    """The moment at which some units were unfinished becomes a setting, so that the result can be repeated."""
    moment = {"as_of": reading.as_of} if reading.as_of else {}
    chosen = tuple(dict.fromkeys((*shared.chosen, *moment)))
    return replace(
        shared, settings={**shared.settings, **moment}, chosen=chosen, sources={"lot": reading.source, **shared.sources}
    )
