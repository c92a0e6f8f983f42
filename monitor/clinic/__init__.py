"""The clinic's own terms: the patient, the steps of a tilt protocol, and how figures are worded."""
