"""The words of the data sheet, by which it is written and read. To change one is to make a new format."""

NAME, FORMAT = "lotgate data sheet", 1

FORM, FINGERPRINT, NOT_SAVED = "Form", "Plan fingerprint", "Plan not saved"
PRODUCT, REQUIREMENT, PLAN, HOW_TO_TEST, HOW_TO_FILL = (
    "Product",
    "Requirement",
    "Test plan",
    "How to test",
    "How to fill in",
)
PRINTED = (FINGERPRINT, PRODUCT, REQUIREMENT, PLAN, HOW_TO_TEST, HOW_TO_FILL)
"""The labels of the rows that lotgate fills in. They are for the lab, and nothing is taken from their prose."""
LOT, STARTED, ENDED, TESTED_BY, TEMPERATURE = "Lot", "Test started", "Test ended", "Tested by", "Temperature (°C)"

SERIAL, TIME, STATUS, STAGE, GROUP, MODE, NOTES = "Serial", "Time", "Status", "Stage", "Group", "Failure mode", "Notes"
SURVIVED, FAILED, FOUND_FAILED = "survived", "failed", "found failed"
