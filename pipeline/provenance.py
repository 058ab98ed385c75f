"""What a result records about where it came from."""

from collections.abc import Mapping

from lotgate.fitting import InputError
from lotgate.reports import Result

from .reading import Upload
from .settings import terms_of
from .spec import FILE_SETTINGS, Spec

_IMAGE_SIGNATURES = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")
_LARGEST_LOGO = 5_000_000


def blank_result(spec: Spec, files: Mapping[str, Upload]) -> Result:
    logo = files.get("logo")
    if logo and (not logo.content.startswith(_IMAGE_SIGNATURES) or len(logo.content) > _LARGEST_LOGO):
        raise InputError(f"{logo.name} cannot be the logo: give a PNG or JPEG file of at most 5 MB.")
    effective = spec.model_dump(mode="json", exclude_none=True, exclude={"format", *FILE_SETTINGS})
    # Files go by their names alone, so that a result does not depend on where it was made.
    effective |= {key: getattr(spec, key).name for key in files}
    usual = Spec().model_dump()
    chosen = tuple(key for key, value in effective.items() if value != usual[key])
    return Result(effective, chosen, logo.content if logo else None, terms_of(spec) if spec.life else None)
